using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Runtime.CompilerServices;

namespace Fslive.TestHost;

sealed record SourcePlace(string File, int Line);

/// <summary>Finds where a test's code starts, for failures whose stack trace does not tell.</summary>
sealed class SourceLocator
{
    readonly Dictionary<Assembly, MetadataReaderProvider?> symbols = [];

    public SourcePlace? Find(MethodBase? method)
    {
        try
        {
            if (method is null)
                return null;
            const BindingFlags any = BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic;
            return FirstLine(method)
                ?? FirstLine(
                    method.GetCustomAttribute<StateMachineAttribute>()?.StateMachineType.GetMethod("MoveNext", any)
                );
        }
        catch (Exception error) when (error is IOException or BadImageFormatException or InvalidOperationException)
        {
            return null;
        }
    }

    SourcePlace? FirstLine(MethodBase? method)
    {
        if (method is null || SymbolsOf(method.Module.Assembly)?.GetMetadataReader() is not { } reader)
            return null;
        var information = reader.GetMethodDebugInformation(MetadataTokens.MethodDefinitionHandle(method.MetadataToken));
        foreach (var point in information.GetSequencePoints())
            if (!point.IsHidden)
                return new SourcePlace(reader.GetString(reader.GetDocument(point.Document).Name), point.StartLine);
        return null;
    }

    MetadataReaderProvider? SymbolsOf(Assembly assembly)
    {
        if (symbols.TryGetValue(assembly, out var found) || assembly.IsDynamic || assembly.Location == "")
            return found;
        using var image = new PEReader(File.OpenRead(assembly.Location));
        image.TryOpenAssociatedPortablePdb(
            assembly.Location,
            path => File.Exists(path) ? File.OpenRead(path) : null,
            out found,
            out _
        );
        return symbols[assembly] = found;
    }
}
