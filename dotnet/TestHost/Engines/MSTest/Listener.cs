using Fslive.TestHost.Messages;
using Microsoft.VisualStudio.TestPlatform.ObjectModel;
using Microsoft.VisualStudio.TestPlatform.ObjectModel.Adapter;
using Microsoft.VisualStudio.TestPlatform.ObjectModel.Logging;

namespace Fslive.TestHost;

/// <summary>Passes the adapter's results on.</summary>
sealed class Listener(TestRun run, List<(TestCase Case, string Id)> selected, Action? endSetUp) : IFrameworkHandle
{
    readonly Dictionary<TestCase, string> byReference = selected.ToDictionary(entry => entry.Case, entry => entry.Id);

    // Rows that look alike share an id, so this is only for an adapter that hands back a copy of the case.
    readonly ILookup<Guid, string> byId = selected.ToLookup(entry => entry.Case.Id, entry => entry.Id);

    public bool EnableShutdownAfterTestRun { get; set; }

    public void RecordStart(TestCase testCase) => run.Started(IdOf(testCase));

    public void RecordResult(TestResult testResult)
    {
        endSetUp?.Invoke();
        run.Finished(IdOf(testResult.TestCase), ResultOf(testResult));
    }

    public void RecordEnd(TestCase testCase, TestOutcome outcome) { }

    public void RecordAttachments(IList<AttachmentSet> attachmentSets) { }

    public void SendMessage(TestMessageLevel testMessageLevel, string message)
    {
        if (testMessageLevel == TestMessageLevel.Error)
            run.Problem(message);
    }

    public int LaunchProcessWithDebuggerAttached(
        string filePath,
        string? workingDirectory,
        string? arguments,
        IDictionary<string, string?>? environmentVariables
    ) => throw new NotSupportedException();

    string IdOf(TestCase testCase) => byReference.GetValueOrDefault(testCase) ?? byId[testCase.Id].First();

    static CaseResult ResultOf(TestResult result)
    {
        var name = $"{MSTestEngine.ClassOf(result.TestCase)}.{result.DisplayName ?? result.TestCase.DisplayName}";
        var output = string.Concat(result.Messages.Select(message => message.Text));
        return result.Outcome switch
        {
            TestOutcome.Passed => TestRun.Passed(name, output),
            TestOutcome.Skipped or TestOutcome.None => TestRun.Skipped(name, result.ErrorMessage),
            _ => TestRun.Failed(name, result.ErrorMessage, result.ErrorStackTrace, output),
        };
    }
}
