using System.IO.Pipes;
using System.Text;

namespace Fslive.Patcher;

/// <summary>
/// Records this process through the runtime's diagnostics port. The client libraries would be dependencies inside the
/// user's program, so this speaks the little of the protocol that it needs.
/// </summary>
static class Tracing
{
    const byte EventPipeCommands = 2;
    const byte Stop = 1;
    const byte Collect = 3;
    const int HeaderSize = 20;
    const int BufferMegabytes = 1024;

    public static NetTrace Record(string provider, ulong keywords, TimeSpan duration)
    {
        using var session = Send(Collect, out var id, request =>
        {
            request.Write(BufferMegabytes);
            request.Write(1); // The nettrace format.
            request.Write(false); // No rundown.
            request.Write(1); // One provider.
            request.Write(keywords);
            request.Write(5); // Verbose.
            request.Write(provider.Length + 1);
            request.Write(Encoding.Unicode.GetBytes(provider + '\0'));
            request.Write(0); // No filter.
        });
        var recorded = new MemoryStream();
        var reader = new Thread(() => Drain(session, recorded)) { IsBackground = true };
        reader.Start();
        Thread.Sleep(duration);
        Send(Stop, out _, request => request.Write(id)).Dispose();
        reader.Join();
        return new(recorded);
    }

    static void Drain(Stream session, Stream into)
    {
        try
        {
            session.CopyTo(into);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException)
        {
            // The trace is then cut short, which reading it will show. A throw here would end the user's program.
        }
    }

    static Stream Send(byte command, out ulong session, Action<BinaryWriter> writePayload)
    {
        var payload = new MemoryStream();
        writePayload(new BinaryWriter(payload));
        var port = new NamedPipeClientStream(".", Address(), PipeDirection.InOut);
        port.Connect(5000);
        port.Write([
            .. "DOTNET_IPC_V1\0"u8,
            .. BitConverter.GetBytes((ushort)(HeaderSize + payload.Length)),
            EventPipeCommands,
            command,
            0,
            0,
            .. payload.ToArray(),
        ]);
        var answer = new byte[HeaderSize + sizeof(ulong)];
        port.ReadExactly(answer);
        session = BitConverter.ToUInt64(answer, HeaderSize);
        return port;
    }

    static string Address()
    {
        var name = $"dotnet-diagnostic-{Environment.ProcessId}";
        if (OperatingSystem.IsWindows())
            return name;
        // A killed process with the same id may have left its socket behind.
        return Directory.GetFiles(Path.GetTempPath(), $"{name}-*-socket").MaxBy(File.GetLastWriteTimeUtc)
            ?? throw new IOException("The process has no diagnostics port. Is DOTNET_EnableDiagnostics off?");
    }
}
