using System.Collections.Concurrent;
using System.Diagnostics;
using System.IO.Pipes;
using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;

namespace Fslive.Channel;

/// <summary>JSON-RPC with the daemon over a private socket. The process ends when the socket closes.</summary>
public sealed class DaemonChannel
{
    const string AddressVariable = "FSLIVE_CHANNEL";
    const int RequestCancelled = -32800;
    const int InternalError = -32603;

    // We run under the user's runtime settings, where PublishTrimmed turns the default resolver off.
    static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        TypeInfoResolver = new DefaultJsonTypeInfoResolver(),
    };

    readonly Stream pipe;
    readonly Dictionary<string, Func<JsonElement, CancellationToken, object?>> handlers = [];
    readonly ConcurrentDictionary<long, CancellationTokenSource> running = new();

    DaemonChannel(Stream pipe) => this.pipe = pipe;

    public static DaemonChannel Connect()
    {
        var address = Environment.GetEnvironmentVariable(AddressVariable)
            ?? throw new InvalidOperationException("This program is started by the fslive daemon.");
        // User code, and what it starts, must not find the channel.
        Environment.SetEnvironmentVariable(AddressVariable, null);
        if (OperatingSystem.IsWindows())
            PrintUtf8();
        return Connect(address);
    }

    /// <summary>The daemon reads UTF-8, and Windows starts a console, which is this process's own, in a code page.</summary>
    static void PrintUtf8()
    {
        try
        {
            Console.OutputEncoding = Console.InputEncoding = new UTF8Encoding(false);
        }
        catch (IOException)
        {
            // There is no console, and so no code page to change.
        }
    }

    public static DaemonChannel Connect(string address)
    {
        var pipe = new NamedPipeClientStream(".", address, PipeDirection.InOut, PipeOptions.Asynchronous);
        pipe.Connect(30_000);
        return new DaemonChannel(pipe);
    }

    /// <summary>Each call runs on a thread of its own, so user code that starves the pool cannot hold it up.</summary>
    public void Handle<TParams, TResult>(
        Request<TParams, TResult> request,
        Func<TParams, CancellationToken, TResult> handler
    ) => handlers[request.Method] = (json, token) => handler(json.Deserialize<TParams>(Json)!, token);

    public void Notify<TParams>(Notification<TParams> notification, TParams parameters) =>
        Send(writer =>
        {
            writer.WriteString("method", notification.Method);
            writer.WritePropertyName("params");
            JsonSerializer.Serialize(writer, parameters, Json);
        });

    /// <summary>Announces the protocol version and serves calls. It never returns.</summary>
    public void Serve(string protocolVersion)
    {
        Send(writer =>
        {
            writer.WriteString("method", "hello");
            writer.WriteStartObject("params");
            writer.WriteString("version", protocolVersion);
            writer.WriteEndObject();
        });
        var input = new BufferedStream(pipe);
        try
        {
            while (ReadMessage(input) is { } message)
                Dispatch(message);
        }
        catch (IOException)
        {
            // A broken channel is a closed one.
        }
        // Environment.Exit would run the user's exit handlers, which may block.
        Process.GetCurrentProcess().Kill();
    }

    void Dispatch(JsonElement message)
    {
        var method = message.GetProperty("method").GetString()!;
        var parameters = message.GetProperty("params");
        if (method == "$/cancelRequest")
        {
            if (running.TryGetValue(parameters.GetProperty("id").GetInt64(), out var cancelled))
                new Thread(cancelled.Cancel) { IsBackground = true }.Start();
            return;
        }
        var id = message.GetProperty("id").GetInt64();
        var token = (running[id] = new CancellationTokenSource()).Token;
        // The F# compiler recurses deeply on large expressions.
        new Thread(() => Answer(id, method, parameters, token), 16 << 20) { IsBackground = true }.Start();
    }

    void Answer(long id, string method, JsonElement parameters, CancellationToken token)
    {
        try
        {
            var result = handlers[method](parameters, token);
            Send(writer =>
            {
                writer.WriteNumber("id", id);
                writer.WritePropertyName("result");
                JsonSerializer.Serialize(writer, result, Json);
            });
        }
        catch (Exception error)
        {
            Send(writer =>
            {
                writer.WriteNumber("id", id);
                writer.WriteStartObject("error");
                writer.WriteNumber("code", token.IsCancellationRequested ? RequestCancelled : InternalError);
                writer.WriteString("message", error.ToString());
                writer.WriteEndObject();
            });
        }
        finally
        {
            running.TryRemove(id, out _);
        }
    }

    void Send(Action<Utf8JsonWriter> writeFields)
    {
        var body = new MemoryStream();
        using (var writer = new Utf8JsonWriter(body))
        {
            writer.WriteStartObject();
            writer.WriteString("jsonrpc", "2.0");
            writeFields(writer);
            writer.WriteEndObject();
        }
        byte[] frame = [.. Encoding.ASCII.GetBytes($"Content-Length: {body.Length}\r\n\r\n"), .. body.ToArray()];
        try
        {
            lock (pipe)
                pipe.Write(frame);
        }
        catch (IOException)
        {
            // The reader sees the same closed channel, and ends the process.
        }
    }

    static JsonElement? ReadMessage(Stream input)
    {
        var header = new StringBuilder();
        while (header.Length < 4 || header[^1] != '\n' || header[^3] != '\n')
        {
            var next = input.ReadByte();
            if (next < 0)
                return null;
            header.Append((char)next);
        }
        var body = new byte[int.Parse(header.ToString()["Content-Length:".Length..])];
        input.ReadExactly(body);
        return JsonDocument.Parse(body).RootElement;
    }
}
