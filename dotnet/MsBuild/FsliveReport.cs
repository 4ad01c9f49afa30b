using Microsoft.Build.Framework;

namespace Fslive.MsBuild;

/// <summary>Hands a named list to the daemon, free of MSBuild's escaping.</summary>
public sealed class FsliveReport : ReportingTask
{
    [Required]
    public string Name { get; set; } = "";

    public ITaskItem[] Items { get; set; } = [];

    public override bool Execute()
    {
        Report("list", json =>
        {
            json.WriteString("name", Name);
            json.WriteStrings("values", Items.Select(item => item.ItemSpec));
        });
        return true;
    }
}
