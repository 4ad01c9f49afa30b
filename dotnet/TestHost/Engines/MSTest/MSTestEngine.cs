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

    (Assembly Assembly, List<TestCase> Cases)? discovered;

    public void Rehearse(TestRun run) => Run(typeof(Rehearsal).Assembly, run);

    public void Run(Assembly assembly, TestRun run)
    {
        var context = new Context();
        if (discovered?.Assembly != assembly)
        {
            var discovery = new Discovery(run);
            FromAdapter<ITestDiscoverer>().DiscoverTests([assembly.Location], context, discovery, discovery);
            discovered = (assembly, discovery.Cases);
        }
        // The adapter keeps to the order that it is given.
        if (
            run.Select(discovered.Value.Cases, testCase => Describe(testCase, assembly), inOneWave: true)
            is not [var selected]
        )
            return;
        // The assembly's set-up runs as a part of the first test.
        var classes = assembly.GetExportedTypes().Where(type => Has(type, "TestClass"));
        var endSetUp = classes.Any(type => type.GetMethods().Any(method => Has(method, "AssemblyInitialize")))
            ? run.SetUpStarted()
            : null;
        FromAdapter<ITestExecutor>()
            .RunTests(selected.Select(entry => entry.Case), context, new Listener(run, selected, endSetUp));
        endSetUp?.Invoke();
    }

    static bool Has(MemberInfo member, string attribute) =>
        member.CustomAttributes.Any(found => found.AttributeType.Name.EndsWith($"{attribute}Attribute"));

    public static string ClassOf(TestCase testCase) =>
        testCase.Properties.FirstOrDefault(property => property.Id == "MSTestDiscoverer.TestClassName") is { } known
        && testCase.GetPropertyValue(known) is string name
            ? name
            : testCase.FullyQualifiedName[..Math.Max(0, testCase.FullyQualifiedName.LastIndexOf('.'))];

    static Description Describe(TestCase testCase, Assembly assembly)
    {
        var (type, fullName) = (ClassOf(testCase), testCase.FullyQualifiedName);
        const BindingFlags statics = BindingFlags.Static | BindingFlags.Public | BindingFlags.FlattenHierarchy;
        var testClass = assembly.GetType(type);
        var hasSetUp = testClass
            ?.GetMethods(statics)
            .Any(method => Has(method, "ClassInitialize") || Has(method, "ClassCleanup"));
        return new(
            fullName,
            $"{type}.{testCase.DisplayName}",
            type,
            () => testClass?.GetMethods().FirstOrDefault(found => $"{type}.{found.Name}" == fullName),
            () =>
                testCase
                    .Properties.Where(property => property.Id == "MSTestDiscoverer.TestCategory")
                    .SelectMany(property => testCase.GetPropertyValue(property) as string[] ?? [])
                    .Concat(testCase.Traits.Select(trait => trait.Value)),
            hasSetUp == true ? type : null
        );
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
            RunSettingsFile.Text
            ?? "<RunSettings><RunConfiguration><CollectSourceInformation>false</CollectSourceInformation></RunConfiguration></RunSettings>";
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
