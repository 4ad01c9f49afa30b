using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>One version of one method. Its first probe marks its entry, and each point has the next.</summary>
sealed record CodeUnit(MethodDefinitionHandle Method, int First, Point[] Points);

/// <summary>An image as a set of units, each known by its place and its code, and so equal in builds that leave it alone.</summary>
sealed class CodeUnits
{
    public readonly Image Image;
    public readonly List<CodeUnit> All = [];
    public readonly Print Manifest;

    /// <summary>By the name of the outermost type.</summary>
    public readonly Dictionary<string, Share> Shares = [];

    /// <summary>Those that no earlier image had.</summary>
    public readonly List<Unit> Added = [];
    public readonly Static[] Statics;

    /// <param name="withLines">Whether statements and branches get probes too.</param>
    public CodeUnits(Image image, bool withLines, ProbeNumbers numbers)
    {
        Image = image;
        var names = new GeneratedNames(image);
        var prints = new Prints(image, ImmutableDictionary<(string, string), int>.Empty, names);
        var declarations = new Declarations(image, prints);
        var effects = new Effects(image);
        Dictionary<TypeDefinitionHandle, Print> closureShapes = [];
        Dictionary<EntityHandle, int> constructors = [];
        var assembly = Print.Of(image.Name);
        Manifest = declarations.OfAssembly();
        foreach (var type in image.Types)
            if (ShareWith(type) is var share && declarations.IsVisible(type))
                share.Declare(declarations.Of(type));
        foreach (var method in image.Metadata.MethodDefinitions)
        {
            if (image.BodyOf(method) is not { } body || OnlyMakesLambda(method))
                continue;
            var points = withLines ? Point.AllOf(image, method, body) : [];
            var id = assembly.And(declarations.Of(method)).And(CodeOf(body)).And(points.Length);
            var isInitialiser = Initialiser.Is(image, method);
            var (first, isNew) = numbers.Of(id, 1 + points.Length);
            All.Add(new(method, first, points));
            ShareWith(method).Add(All[^1], id, isInitialiser);
            if (ProbedImage.IsBracketed(image, method))
                constructors[image.OwnerOf(method)] = first;
            if (!isNew)
                continue;
            var (traits, reads, writes) = effects.Of(method, isInitialiser);
            Added.Add(new(id.ToString(), 1 + points.Length, LabelOf(method), traits, reads, writes));
        }
        Statics = image.IsPiece ? [] : [.. StaticsOf(effects, constructors)];

        Print CodeOf(Body body)
        {
            var print = prints.OfCode(body).And(prints.Of(body.Block.LocalSignature));
            foreach (var region in body.Block.ExceptionRegions)
                print = print
                    .And((int)region.Kind)
                    .And(region.TryOffset)
                    .And(region.TryLength)
                    .And(region.HandlerOffset)
                    .And(region.HandlerLength)
                    .And(prints.Of(region.CatchType));
            // An object expression that gains an override has changed, although none of its methods has.
            foreach (var use in body.Tokens)
                if (names.ClosureOf(use.Entity) is { } closure)
                    print = print.And(
                        closureShapes.TryGetValue(closure, out var shape)
                            ? shape
                            : closureShapes[closure] = declarations.Of(closure).Shape
                    );
            return print;
        }
    }

    Share ShareWith(EntityHandle definition) =>
        Image.TopOf(definition) is var top && Shares.TryGetValue(top, out var share) ? share : Shares[top] = new(Image);

    /// <summary>Such a constructor follows from the lambda's fields, which count as part of the code that mentions it.</summary>
    bool OnlyMakesLambda(MethodDefinitionHandle method) =>
        Image.Metadata.GetMethodDefinition(method) is var definition
        && definition.Attributes.HasFlag(MethodAttributes.RTSpecialName)
        && Image.IsClosure(definition.GetDeclaringType())
        && Image
            .TypeNameOf(Image.Metadata.GetTypeDefinition(definition.GetDeclaringType()).BaseType)
            .StartsWith("Microsoft.FSharp.Core.", StringComparison.Ordinal);

    /// <summary>Without a line, since a unit outlasts its moves.</summary>
    string LabelOf(MethodDefinitionHandle method)
    {
        var owner = (TypeDefinitionHandle)Image.OwnerOf(method);
        if (!Image.IsClosure(owner))
            return Image.TypeNameOf(owner).StartsWith("<StartupCode$") ? "top-level code" : Labels.Of(Image, method);
        var type = Image.Metadata.GetTypeDefinition(owner);
        var outer = type.GetDeclaringType();
        var module = outer.IsNil || Image.TypeNameOf(outer).StartsWith('<') ? "" : Labels.Of(Image, outer);
        var stem = Image.Stem(type.Name).Split('@')[0];
        var function = stem.StartsWith("Pipe ") || stem == "clo" ? "" : stem;
        return $"a closure in {$"{module}.{function}".Trim('.')}";
    }

    IEnumerable<Static> StaticsOf(Effects effects, Dictionary<EntityHandle, int> constructors) =>
        from handle in Image.Metadata.FieldDefinitions
        let flags = Image.Metadata.GetFieldDefinition(handle).Attributes
        where
            (flags & (FieldAttributes.Static | FieldAttributes.Literal | FieldAttributes.HasFieldRVA))
            == FieldAttributes.Static
        where !Image.IsClosure((TypeDefinitionHandle)Image.OwnerOf(handle))
        let state = effects.StateOf(handle)
        where state is not null
        select new Static(
            MetadataTokens.GetToken(handle),
            state,
            constructors.GetValueOrDefault(Image.OwnerOf(handle), -1)
        );
}
