using System.Reflection;
using Microsoft.VisualStudio.TestPlatform.ObjectModel;
using Microsoft.VisualStudio.TestPlatform.ObjectModel.Adapter;
using Microsoft.VisualStudio.TestPlatform.ObjectModel.Logging;

namespace Fslive.TestHost;

/// <summary>MSTest's engine is its VSTest adapter, which is called here as the stock test host calls it.</summary>
sealed class MSTestEngine : IEngine
{
    static readonly string[] AdapterFiles =
    [
        "MSTest.TestAdapter.dll",
        "Microsoft.VisualStudio.TestPlatform.MSTest.TestAdapter.dll",
    ];

    public void Rehearse(TestRun run) => Run(typeof(Rehearsal).Assembly, run);

    public void Run(Assembly assembly, TestRun run)
    {
        var (discoverer, executor) = (FromAdapter<ITestDiscoverer>(), FromAdapter<ITestExecutor>());
        var context = new Context();
        var discovery = new Discovery(run);
        discoverer.DiscoverTests([assembly.Location], context, discovery, discovery);
        var selected = run.Select(discovery.Cases, testCase => Describe(testCase, assembly));
        if (selected.Count == 0)
            return;
        executor.RunTests(selected.Select(entry => entry.Case), context, new Recorder(run, selected));
    }

    public static string ClassOf(TestCase testCase) =>
        testCase.Properties.FirstOrDefault(property => property.Id == "MSTestDiscoverer.TestClassName") is { } known
        && testCase.GetPropertyValue(known) is string name
            ? name
            : testCase.FullyQualifiedName[..Math.Max(0, testCase.FullyQualifiedName.LastIndexOf('.'))];

    static Description Describe(TestCase testCase, Assembly assembly)
    {
        var (type, fullName) = (ClassOf(testCase), testCase.FullyQualifiedName);
        var method = assembly.GetType(type)?.GetMethods().FirstOrDefault(found => $"{type}.{found.Name}" == fullName);
        return new(fullName, $"{type}.{testCase.DisplayName}", type, method);
    }

    static T FromAdapter<T>()
    {
        var adapter = AdapterFiles.Select(name => Path.Combine(AppContext.BaseDirectory, name)).First(File.Exists);
        var name = typeof(T) == typeof(ITestDiscoverer) ? "MSTestDiscoverer" : "MSTestExecutor";
        var type = Assembly.LoadFrom(adapter).GetType($"Microsoft.VisualStudio.TestPlatform.MSTest.TestAdapter.{name}");
        return type is not null && Activator.CreateInstance(type, nonPublic: true) is T part
            ? part
            : throw new DeclinedException("this version of MSTest is not one that fslive can drive");
    }

    sealed class Discovery(TestRun run) : ITestCaseDiscoverySink, IMessageLogger
    {
        public List<TestCase> Cases { get; } = [];

        public void SendTestCase(TestCase discoveredTest) => Cases.Add(discoveredTest);

        public void SendMessage(TestMessageLevel testMessageLevel, string message)
        {
            if (testMessageLevel == TestMessageLevel.Error)
                run.Problem(message);
        }
    }

    sealed class Context : IRunContext, IRunSettings
    {
        public string SettingsXml =>
            "<RunSettings><RunConfiguration><CollectSourceInformation>false</CollectSourceInformation></RunConfiguration></RunSettings>";
        public IRunSettings RunSettings => this;
        public bool KeepAlive => false;
        public bool InIsolation => false;
        public bool IsDataCollectionEnabled => false;
        public bool IsBeingDebugged => false;
        public string TestRunDirectory => Path.Combine(AppContext.BaseDirectory, "TestResults");
        public string? SolutionDirectory => null;

        public ISettingsProvider? GetSettings(string? settingsName) => null;

        public ITestCaseFilterExpression? GetTestCaseFilter(
            IEnumerable<string>? supportedProperties,
            Func<string, TestProperty?> propertyProvider
        ) => null;
    }
}
