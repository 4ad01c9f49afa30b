using System.Text.RegularExpressions;

namespace Fslive.Differ;

/// <summary>Names code for the user, in the terms of their source.</summary>
static partial class Labels
{
    public static string Of(Image image, MethodDefinitionHandle method)
    {
        var owner = (TypeDefinitionHandle)image.OwnerOf(method);
        var name = image.NameOf(method);
        if (image.IsClosure(owner))
            return Of(image, owner);
        if (image.TypeNameOf(owner).StartsWith('<'))
            return "the top-level code" + At(image, method, int.MaxValue);
        return name == ".ctor"
            ? $"the constructor of {Of(image, owner)}"
            : $"{Of(image, owner)}.{Noise().Replace(name, "")}";
    }

    public static string Of(Image image, TypeDefinitionHandle type)
    {
        var definition = image.Metadata.GetTypeDefinition(type);
        if (image.LineOf(definition.Name) is not { } line)
            return Noise().Replace(image.TypeNameOf(type), "").Replace('+', '.');
        var file = definition
            .GetMethods()
            .Select(method => image.PositionOf(method, int.MaxValue)?.File)
            .FirstOrDefault(path => path is not null);
        return file is null ? $"the closure at line {line}" : $"the closure at {Path.GetFileName(file)}:{line}";
    }

    /// <summary>Such as " at Program.fs:12", or nothing when the symbols do not tell.</summary>
    public static string At(Image image, MethodDefinitionHandle method, int offset) =>
        image.PositionOf(method, offset) is var (file, line) ? $" at {Path.GetFileName(file)}:{line}" : "";

    [GeneratedRegex(@"^[gs]et_|`\d+|@.*$|<|>__debug.*$")]
    private static partial Regex Noise();
}
