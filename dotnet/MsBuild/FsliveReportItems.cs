using Microsoft.Build.Construction;
using Microsoft.Build.Definition;
using Microsoft.Build.Evaluation;
using Microsoft.Build.Evaluation.Context;

namespace Fslive.MsBuild;

/// <summary>Reports how a project declares its items. A build no longer knows, so this evaluates it once more.</summary>
public sealed class FsliveReportItems : ReportingTask
{
    private static readonly ProjectCollection Collection = new();
    private static readonly EvaluationContext Context = EvaluationContext.Create(
        EvaluationContext.SharingPolicy.Shared
    );

    public override bool Execute()
    {
        var options = new ProjectOptions
        {
            GlobalProperties = BuildEngine6.GetGlobalProperties().ToDictionary(),
            ProjectCollection = Collection,
            EvaluationContext = Context,
        };
        var project = Microsoft.Build.Evaluation.Project.FromFile(Project, options);

        foreach (var glob in project.GetAllGlobs())
            ReportItems("wildcard", glob.ItemElement, glob.IncludeGlobs, glob.Excludes);

        foreach (var element in project.GetLogicalProject().OfType<ProjectItemElement>())
            if (element.Update != "" && element.Metadata.Any(metadata => metadata.Name == "CopyToOutputDirectory"))
                ReportItems("copied", element, Split(project.ExpandString(element.Update)), []);

        foreach (var items in project.Items.GroupBy(item => item.Xml))
            if (!items.Key.ContainingProject.FullPath.StartsWith(AppContext.BaseDirectory, StringComparison.Ordinal))
                ReportItems("included", items.Key, items.Select(item => item.EvaluatedInclude), []);

        return true;
    }

    private void ReportItems(
        string how,
        ProjectItemElement element,
        IEnumerable<string> include,
        IEnumerable<string> exclude
    ) => Report("items", json =>
        {
            json.WriteString("how", how);
            json.WriteString("type", element.ItemType);
            json.WriteString("declaredIn", element.ContainingProject.FullPath);
            json.WriteStrings("include", include);
            json.WriteStrings("exclude", exclude);
        });

    private static string[] Split(string list) =>
        list.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
}
