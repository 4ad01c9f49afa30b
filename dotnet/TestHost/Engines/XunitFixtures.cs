using System.Collections.Concurrent;
using System.Reflection;

namespace Fslive.TestHost;

/// <summary>Follows the collections of one wave, for those whose cases share a fixture.</summary>
sealed class XunitFixtures(TestRun run, IEnumerable<(string Collection, string Id, string? Fixture)> cases)
{
    readonly ILookup<string, (string Collection, string Id, string? Fixture)> collections = cases.ToLookup(entry =>
        entry.Collection
    );
    readonly ConcurrentDictionary<string, Action> endings = [];

    /// <summary>What the cases of a class share, if anything.</summary>
    /// <param name="definition">The name of its collection's definition, if that has one.</param>
    public static string? Of(Type? testClass, string? definition)
    {
        if (testClass is null)
            return definition;
        var takesFixture = testClass
            .GetConstructors()
            .SelectMany(constructor => constructor.GetParameters())
            .Any(parameter => parameter.ParameterType.Namespace?.StartsWith("Xunit") != true);
        if (takesFixture && HasAssemblyFixture(testClass.Assembly))
            return "the assembly";
        var hasOwn = takesFixture || testClass.GetInterfaces().Any(contract => contract.Name == "IClassFixture`1");
        return definition ?? (hasOwn ? testClass.FullName : null);
    }

    /// <summary>A test framework of the user's own may have set-up of any kind.</summary>
    public static bool HasAssemblyFixture(Assembly assembly) =>
        assembly.CustomAttributes.Any(attribute =>
            attribute.AttributeType.Name is var name
            && (
                name.StartsWith("AssemblyFixture")
                || name.StartsWith("TestFramework")
                || name.StartsWith("TestPipelineStartup")
            )
        );

    public void Starting(string collection)
    {
        if (collections[collection].Any(entry => entry.Fixture is not null))
            endings[collection] = run.FixtureStarted([.. collections[collection].Select(entry => entry.Id)]);
    }

    public void Finished(string collection)
    {
        if (endings.TryRemove(collection, out var end))
            end();
    }
}
