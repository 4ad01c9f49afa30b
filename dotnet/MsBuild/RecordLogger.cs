using Microsoft.Build.Framework;

namespace Fslive.MsBuild;

/// <summary>Prints diagnostics, imports and our tasks' reports, one JSON record a line.</summary>
public sealed class RecordLogger : ILogger
{
    internal const string Sender = "fslive";

    private readonly Dictionary<int, string> frameworks = [];
    private readonly HashSet<string> seenImports = [];

    public LoggerVerbosity Verbosity { get; set; }

    public string? Parameters { get; set; }

    public void Initialize(IEventSource events)
    {
        events.ProjectStarted += (_, e) =>
        {
            if (
                e.BuildEventContext is { } context
                && e.GlobalProperties?.TryGetValue("TargetFramework", out var name) == true
            )
                frameworks[context.ProjectContextId] = name;
        };
        events.ErrorRaised += (_, e) =>
            PrintDiagnostic(
                "error",
                e,
                e.Code,
                e.File,
                e.ProjectFile,
                [e.LineNumber, e.ColumnNumber, e.EndLineNumber, e.EndColumnNumber]
            );
        events.WarningRaised += (_, e) =>
            PrintDiagnostic(
                "warning",
                e,
                e.Code,
                e.File,
                e.ProjectFile,
                [e.LineNumber, e.ColumnNumber, e.EndLineNumber, e.EndColumnNumber]
            );
        events.MessageRaised += (_, e) =>
        {
            if (e is ProjectImportedEventArgs import)
                PrintImport(import);
            else if (e.SenderName == Sender)
                Print(e.Message);
        };
    }

    public void Shutdown() { }

    private void PrintDiagnostic(
        string severity,
        BuildEventArgs e,
        string? code,
        string? file,
        string? project,
        int[] range
    ) => Print(Json.Record("diagnostic", json =>
            {
                json.WriteString("severity", severity);
                json.WriteString("code", code ?? "");
                json.WriteString("message", e.Message ?? "");
                json.WriteString("file", file ?? "");
                json.WriteString("project", project ?? "");
                json.WriteString(
                    "framework",
                    frameworks.GetValueOrDefault(e.BuildEventContext?.ProjectContextId ?? -1, "")
                );
                json.WriteNumber("line", range[0]);
                json.WriteNumber("column", range[1]);
                json.WriteNumber("endLine", range[2]);
                json.WriteNumber("endColumn", range[3]);
            }));

    private void PrintImport(ProjectImportedEventArgs e)
    {
        var file = e.ImportedProjectFile ?? "";
        var importer = e.ProjectFile ?? "";
        // The SDK skips hundreds of its own optional imports for each project.
        if (file == "" && importer.StartsWith(AppContext.BaseDirectory, StringComparison.Ordinal))
            return;
        var whySkipped = file == "" ? e.Message ?? "" : "";
        if (!seenImports.Add(file + whySkipped))
            return;
        Print(Json.Record("import", json =>
            {
                json.WriteString("file", file);
                json.WriteString("importer", importer);
                json.WriteString("whySkipped", whySkipped);
            }));
    }

    private static void Print(string? record) => Console.Out.Write($"\n{Sender}:{record}\n");
}
