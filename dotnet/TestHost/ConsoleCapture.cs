using System.Text;

namespace Fslive.TestHost;

/// <summary>Keeps the end of what one case prints.</summary>
sealed class CapturedOutput
{
    const int KeptLength = 16_000;

    readonly StringBuilder text = new();

    public void Append(string? more)
    {
        lock (text)
            if (text.Append(more).Length > 2 * KeptLength)
                text.Remove(0, text.Length - KeptLength);
    }

    public string Take()
    {
        lock (text)
        {
            var taken = text.ToString();
            text.Clear();
            return taken;
        }
    }
}

/// <summary>Gives console output to the case that wrote it, for frameworks that do not.</summary>
sealed class ConsoleCapture(Func<CapturedOutput?> current, TextWriter otherwise) : TextWriter
{
    static TextWriter? installed;

    public override Encoding Encoding => Encoding.UTF8;

    public static void Install(Func<CapturedOutput?> current)
    {
        if (Console.Out == installed)
            return;
        Console.SetOut(new ConsoleCapture(current, Console.Out));
        Console.SetError(new ConsoleCapture(current, Console.Error));
        installed = Console.Out;
    }

    public override void Write(char value) => Write(value.ToString());

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    public override void Write(string? value)
    {
        if (current() is { } output)
            output.Append(value);
        else
            otherwise.Write(value);
    }
}
