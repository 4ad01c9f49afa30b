using System.Globalization;
using System.Text.Json;
using Xunit.Abstractions;

namespace Fslive.TestHost;

/// <summary>xunit.runner.json as the engine's options. In v2 the code that reads it lives in the runners.</summary>
sealed class RunnerOptions : ITestFrameworkDiscoveryOptions, ITestFrameworkExecutionOptions
{
    readonly Dictionary<string, object?> values = new()
    {
        ["xunit.discovery.PreEnumerateTheories"] = true,
        ["xunit.discovery.SynchronousMessageReporting"] = true,
        ["xunit.execution.SynchronousMessageReporting"] = true,
    };

    public bool FailSkips { get; private set; }

    public static RunnerOptions Read(string assembly)
    {
        var options = new RunnerOptions();
        string[] candidates =
        [
            Path.ChangeExtension(assembly, "xunit.runner.json"),
            Path.Combine(Path.GetDirectoryName(assembly)!, "xunit.runner.json"),
        ];
        if (candidates.FirstOrDefault(File.Exists) is not { } file)
            return options;
        try
        {
            foreach (var setting in JsonDocument.Parse(File.ReadAllText(file)).RootElement.EnumerateObject())
                options.Apply(setting.Name.ToLowerInvariant(), setting.Value);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw new DeclinedException($"{Path.GetFileName(file)} could not be read ({error.Message})");
        }
        return options;
    }

    public T GetValue<T>(string name) => values.TryGetValue(name, out var value) ? (T)value! : default!;

    public void SetValue<T>(string name, T value) => values[name] = value;

    void Apply(string name, JsonElement value)
    {
        switch (name)
        {
            case "failskips":
                FailSkips = value.GetBoolean();
                break;
            case "preenumeratetheories":
                values["xunit.discovery.PreEnumerateTheories"] = value.GetBoolean();
                break;
            case "methoddisplay":
                values["xunit.discovery.MethodDisplay"] = Canonical<Xunit.Sdk.TestMethodDisplay>(value);
                break;
            case "methoddisplayoptions":
                values["xunit.discovery.MethodDisplayOptions"] = Canonical<Xunit.Sdk.TestMethodDisplayOptions>(value);
                break;
            case "parallelizetestcollections":
                values["xunit.execution.DisableParallelization"] = !value.GetBoolean();
                break;
            case "parallelalgorithm":
                values["xunit.execution.ParallelAlgorithm"] =
                    value.GetString()?.ToLowerInvariant() == "aggressive" ? "Aggressive" : "Conservative";
                break;
            case "maxparallelthreads":
                values["xunit.execution.MaxParallelThreads"] = ThreadCount(value.ToString().ToLowerInvariant());
                break;
        }
    }

    static string? Canonical<T>(JsonElement value)
        where T : struct, Enum => Enum.TryParse<T>(value.GetString(), true, out var known) ? known.ToString() : null;

    static int? ThreadCount(string text) =>
        text switch
        {
            "default" or "0" => null,
            "unlimited" => -1,
            [.. var factor, 'x'] => (int)(
                double.Parse(factor.Replace(',', '.'), CultureInfo.InvariantCulture) * Environment.ProcessorCount
            ),
            _ => int.Parse(text, CultureInfo.InvariantCulture),
        };
}
