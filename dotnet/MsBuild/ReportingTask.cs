using System.Text.Json;
using Microsoft.Build.Framework;

namespace Fslive.MsBuild;

public abstract class ReportingTask : Microsoft.Build.Utilities.Task
{
    [Required]
    public string Project { get; set; } = "";

    public string Framework { get; set; } = "";

    // A message reaches the logger from any MSBuild node, and in order with the diagnostics.
    protected void Report(string kind, Action<Utf8JsonWriter> writeFields)
    {
        var record = Json.Record(kind, json =>
        {
            json.WriteString("project", Project);
            json.WriteString("framework", Framework);
            writeFields(json);
        });
        BuildEngine.LogMessageEvent(
            new BuildMessageEventArgs(record, null, RecordLogger.Sender, MessageImportance.High)
        );
    }
}
