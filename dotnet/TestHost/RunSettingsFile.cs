namespace Fslive.TestHost;

/// <summary>The project's run settings, which the daemon puts beside the host only when the engine can apply them.</summary>
static class RunSettingsFile
{
    static readonly string Location = Path.Combine(AppContext.BaseDirectory, "Fslive.TestHost.runsettings");

    public static string? Text { get; } = File.Exists(Location) ? File.ReadAllText(Location) : null;
}
