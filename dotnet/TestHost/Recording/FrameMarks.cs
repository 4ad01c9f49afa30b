using System.Diagnostics;
using System.Reflection;
using System.Text.RegularExpressions;

namespace Fslive.TestHost;

/// <summary>
/// The runtime has no lines for a patched assembly, and frameworks hand over stack traces as text. So the latest
/// exceptions are kept, to mark the user's frames in such a text with their offsets, which the daemon can look up.
/// </summary>
sealed partial class FrameMarks
{
    const int KeptExceptions = 64;

    sealed record Frame(string Call, string Mark);

    readonly HashSet<Assembly> users;
    readonly List<(Exception Error, long At)> thrown = [];

    public FrameMarks(IEnumerable<Assembly> assemblies)
    {
        users = [.. assemblies];
        AppDomain.CurrentDomain.FirstChanceException += (_, first) =>
        {
            lock (thrown)
            {
                thrown.RemoveAll(earlier => earlier.Error == first.Exception);
                thrown.Insert(0, (first.Exception, Stopwatch.GetTimestamp()));
                if (thrown.Count > KeptExceptions)
                    thrown.RemoveAt(KeptExceptions);
            }
        };
    }

    public string? Mark(string? text, long since)
    {
        if (text is null || FrameLine().Matches(text) is not [_, ..] lines)
            return text;
        List<Exception> errors;
        lock (thrown)
            errors = [.. thrown.Where(entry => entry.At >= since).Select(entry => entry.Error)];
        var calls = lines.Select(line => line.Groups["call"].Value).ToHashSet();
        // The exception that was reported has all its frames in the text. One of a test beside it has not.
        var traces = errors
            .Select(FramesOf)
            .OrderBy(trace => trace.Count(frame => !calls.Contains(frame.Call)))
            .ToList();
        List<Frame> rest = [];
        return FrameLine()
            .Replace(text, line =>
            {
                bool Fits(Frame frame) => frame.Call == line.Groups["call"].Value;
                if (!rest.Exists(Fits) && traces.FindIndex(trace => trace.Exists(Fits)) is >= 0 and var found)
                {
                    rest = traces[found];
                    traces.RemoveAt(found);
                }
                if (rest.FindIndex(Fits) is not (>= 0 and var index))
                    return line.Value;
                var frame = rest[index];
                rest = rest[(index + 1)..];
                return $"{frame.Call} in {frame.Mark}";
            });
    }

    List<Frame> FramesOf(Exception error) =>
        [
            .. from frame in new StackTrace(error).GetFrames()
            let method = frame.GetMethod()
            where method is not null && users.Contains(method.Module.Assembly)
            select new Frame(
                FrameLine().Match(new StackTrace(frame).ToString()).Groups["call"].Value,
                $"fslive-frame:{method.Module.Assembly.GetName().Name}/{method.MetadataToken}/{frame.GetILOffset()}"
            ),
        ];

    [GeneratedRegex(@"(?<=^[ \t]*)(?<call>at [^\r\n]*?\))( in [^\r\n]*:line \d+)?(?=\r?$)", RegexOptions.Multiline)]
    private static partial Regex FrameLine();
}
