using System.Xml.Linq;

namespace Fslive.TestHost;

/// <summary>Turns run settings into the framework's own, as NUnit's adapter does.</summary>
static class NUnitSettings
{
    public static void Add(string runSettings, Dictionary<string, object> settings)
    {
        var root = XElement.Parse(runSettings);
        Dictionary<string, string> parameters = [];
        foreach (var parameter in root.Elements("TestRunParameters").Elements("Parameter"))
            parameters[(string?)parameter.Attribute("name") ?? ""] = (string?)parameter.Attribute("value") ?? "";
        settings["TestParametersDictionary"] = parameters;
        foreach (var name in (string[])["NumberOfTestWorkers", "RandomSeed"])
            if (int.TryParse((string?)root.Element("NUnit")?.Element(name), out var number) && number >= 0)
                settings[name] = number;
        var serial = (string?)root.Element("RunConfiguration")?.Element("DisableParallelization");
        if (bool.TryParse(serial, out var isSerial) && isSerial)
            settings["NumberOfTestWorkers"] = 0;
    }
}
