using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Fslive.TestHost;

/// <summary>Which assemblies this process holds.</summary>
static class Modules
{
    public static string[] AlreadyLoaded(string[] images) =>
        [.. images.Select(NameOf).Intersect(FromFiles().Select(NameOf))];

    /// <summary>The images of which a module with another id is loaded, in any load context.</summary>
    public static string[] Stale(string[] images)
    {
        var loaded = FromFiles().ToLookup(NameOf, assembly => assembly.ManifestModule.ModuleVersionId);
        return [.. images.Where(image => loaded[NameOf(image)].Any(id => id != IdOf(image))).Select(NameOf)];
    }

    static IEnumerable<Assembly> FromFiles() =>
        AppDomain.CurrentDomain.GetAssemblies().Where(assembly => !assembly.IsDynamic && assembly.Location != "");

    static string NameOf(Assembly assembly) => NameOf(assembly.Location);

    static string NameOf(string path) => Path.GetFileNameWithoutExtension(path);

    static Guid IdOf(string path)
    {
        using var image = new PEReader(File.OpenRead(path));
        var metadata = image.GetMetadataReader();
        return metadata.GetGuid(metadata.GetModuleDefinition().Mvid);
    }
}
