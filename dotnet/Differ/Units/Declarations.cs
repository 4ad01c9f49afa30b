namespace Fslive.Differ;

/// <summary>Prints of all that an image declares, which reflection can see with no code being run.</summary>
sealed class Declarations(Image image, Prints prints)
{
    /// <summary>These say which tests there are and how each runs, and nothing about any other.</summary>
    static readonly string[] TestAttributes =
    [
        "Xunit.",
        "FsCheck.",
        "NUnit.Framework.Test",
        "NUnit.Framework.Category",
        "NUnit.Framework.Ignore",
        "Microsoft.VisualStudio.TestTools.UnitTesting.TestMethod",
        "Microsoft.VisualStudio.TestTools.UnitTesting.Data",
    ];

    readonly MetadataReader metadata = image.Metadata;

    /// <summary>Of its resources and attributes.</summary>
    public Print OfAssembly()
    {
        var assembly = metadata.GetAssemblyDefinition();
        return Outline
            .ManifestOf(image, prints)
            .And(assembly.Version.ToString())
            .And(prints.OfEvery(assembly.GetCustomAttributes()));
    }

    /// <summary>A closure, and the compiler's plumbing, count as code.</summary>
    public bool IsVisible(TypeDefinitionHandle type) => !image.IsClosure(type) && !IsPlumbing(image.TypeNameOf(type));

    /// <summary>All of a method but its code.</summary>
    public Print Of(MethodDefinitionHandle handle)
    {
        var method = metadata.GetMethodDefinition(handle);
        var print = prints
            .Of(handle)
            .And((int)method.Attributes)
            .And((int)method.ImplAttributes)
            .And(prints.Of(method.GetGenericParameters()))
            .And(prints.OfEvery(method.GetCustomAttributes()));
        if (method.GetImport() is { Module.IsNil: false } import)
            print = print.And(image.Text(import.Name)).And(image.Text(metadata.GetModuleReference(import.Module).Name));
        foreach (var parameterHandle in method.GetParameters())
        {
            var parameter = metadata.GetParameter(parameterHandle);
            print = print
                .And(image.Stem(parameter.Name))
                .And((int)parameter.Attributes)
                .And(Of(parameter.GetDefaultValue()))
                .And(prints.OfEvery(parameter.GetCustomAttributes()));
        }
        return print;
    }

    /// <summary>
    /// Any library may be looking at <c>Shape</c>. <c>Members</c> are tests, and the functions and values of modules, which
    /// only code that sets out to reflect can see.
    /// </summary>
    public (Print Shape, Print Members) Of(TypeDefinitionHandle handle)
    {
        Print members = default;
        var type = metadata.GetTypeDefinition(handle);
        var isClosure = image.IsClosure(handle);
        var isModule = !isClosure && IsModule(type);
        var print = prints
            .Of(handle)
            .And((int)type.Attributes)
            .And(prints.Of(type.BaseType))
            .And(type.GetLayout().Size)
            .And(prints.Of(type.GetGenericParameters()))
            .And(prints.OfEvery(type.GetCustomAttributes()));
        foreach (var implementation in type.GetInterfaceImplementations())
            print = print.And(prints.Of(metadata.GetInterfaceImplementation(implementation).Interface));
        foreach (var fieldHandle in type.GetFields())
        {
            var field = metadata.GetFieldDefinition(fieldHandle);
            if (field.Attributes.HasFlag(FieldAttributes.HasFieldRVA))
                continue;
            var own = prints.Of(fieldHandle).And((int)field.Attributes).And(field.GetOffset());
            Add(own.And(Of(field.GetDefaultValue())), field.GetCustomAttributes());
        }
        foreach (var methodHandle in type.GetMethods())
            if (isClosure)
                print = print.And(prints.Of(methodHandle));
            else if (!IsGenerated(image.NameOf(methodHandle)))
                Add(Of(methodHandle), metadata.GetMethodDefinition(methodHandle).GetCustomAttributes());
        foreach (var property in type.GetProperties().Select(metadata.GetPropertyDefinition))
            Add(prints.OfMember(property.Name, property.Signature), property.GetCustomAttributes());
        foreach (var member in type.GetEvents().Select(metadata.GetEventDefinition))
            Add(prints.Of(member.Type).And(image.Text(member.Name)), member.GetCustomAttributes());
        return (print, members);

        void Add(Print member, CustomAttributeHandleCollection attributes)
        {
            member = member.And(prints.OfEvery(attributes));
            var hasForeign = prints.Of(attributes, withFSharp: false) != default;
            if (hasForeign ? attributes.All(IsOfOneTest) : isModule)
                members = members.Plus(member.And(prints.Of(handle)));
            else
                print = print.And(member);
        }
    }

    bool IsOfOneTest(CustomAttributeHandle attribute) =>
        image.TypeNameOf(metadata.GetCustomAttribute(attribute).Constructor) is var name
        && (
            name.StartsWith("System.Runtime.CompilerServices.", StringComparison.Ordinal)
            || name.StartsWith("System.Diagnostics.", StringComparison.Ordinal)
            || name.StartsWith("Microsoft.FSharp.", StringComparison.Ordinal)
            || TestAttributes.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal))
        );

    bool IsModule(TypeDefinition type) =>
        type.Attributes.HasFlag(TypeAttributes.Abstract | TypeAttributes.Sealed)
        && type.GetCustomAttributes()
            .Select(metadata.GetCustomAttribute)
            .Any(attribute =>
                image.TypeNameOf(attribute.Constructor) == "Microsoft.FSharp.Core.CompilationMappingAttribute"
                && metadata.GetBlobContent(attribute.Value) is [_, _, var kind, ..]
                && (kind & 31) == 7
            );

    Print Of(ConstantHandle constant) =>
        constant.IsNil ? default : default(Print).And(metadata.GetBlobBytes(metadata.GetConstant(constant).Value));

    static bool IsGenerated(string method) => method.Contains('@') || method.StartsWith('<');

    /// <summary>Holds only start-up code and constant data, whose changes show in code.</summary>
    static bool IsPlumbing(string type) =>
        type.StartsWith("<StartupCode$", StringComparison.Ordinal)
        || type.StartsWith("<PrivateImplementationDetails", StringComparison.Ordinal);
}
