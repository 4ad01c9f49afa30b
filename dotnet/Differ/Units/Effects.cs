using System.Text.RegularExpressions;

namespace Fslive.Differ;

/// <summary>What a method may depend on, or leave behind, beyond the code that it is seen to run.</summary>
sealed partial class Effects(Image image)
{
    /// <summary>Stands for the state of the process and of packages, as if it were one static field.</summary>
    const string Process = "process";

    readonly Dictionary<EntityHandle, string?> calls = [];

    public (string[] Traits, string[] Reads, string[] Writes) Of(MethodDefinitionHandle method, bool isInitialiser)
    {
        SortedSet<string> traits = [];
        SortedSet<string> reads = [];
        SortedSet<string> writes = [];
        var tokens = image.BodyOf(method)!.Tokens;
        foreach (var (index, use) in tokens.Index())
            if (use.Code is ILOpCode.Ldsfld or ILOpCode.Ldsflda or ILOpCode.Stsfld)
            {
                // An initialiser sets all of a file's values, for whichever test comes first.
                if (isInitialiser || StateOf(use.Entity) is not { } state)
                    continue;
                reads.Add(state);
                if (use.Code == ILOpCode.Stsfld || IsBeyondSight(use.Entity))
                    writes.Add(state);
            }
            else if (use.Code == ILOpCode.Ldstr)
            {
                var isPosition =
                    index + 1 < tokens.Count
                    && image.TypeNameOf(tokens[index + 1].Entity).EndsWith("MatchFailureException");
                if (
                    !isPosition
                    && NamesSources(image.Metadata.GetUserString(MetadataTokens.UserStringHandle(use.Number)))
                )
                    traits.Add("namesSources");
            }
            else if ((use.IsCall || use.Code == ILOpCode.Ldftn) && TraitOf(use.Entity) is { } trait)
            {
                (trait == Process ? writes : traits).Add(trait);
                if (trait is Process or "environment")
                    reads.Add(Process);
            }
        return ([.. traits], [.. reads], [.. writes]);
    }

    /// <summary>The lasting name of a static field. Null for the compiler's own constants and flags.</summary>
    public string? StateOf(EntityHandle field)
    {
        var (name, owner) = (image.Stem(image.MemberOf(field).Name), image.TypeNameOf(field));
        var isConstant =
            name is "@_instance" or "init@"
            || name.StartsWith("_unique_", StringComparison.Ordinal)
            || owner.Contains("<PrivateImplementationDetails", StringComparison.Ordinal)
            || owner.Contains("+<>", StringComparison.Ordinal);
        // Other assemblies name it too, and know nothing of its rank.
        return isConstant ? null : Print.Of(image.AssemblyOf(field)).And(owner).And(name).ToString();
    }

    public static bool NamesSources(string text) =>
        text.EndsWith(".fs", StringComparison.Ordinal)
        || text.EndsWith(".fsi", StringComparison.Ordinal)
        || text.EndsWith(".cs", StringComparison.Ordinal);

    /// <summary>The test host cannot look at a field that each thread, or each instantiation, has its own copy of.</summary>
    bool IsBeyondSight(EntityHandle field) =>
        field.Kind == HandleKind.FieldDefinition
            ? image
                .Metadata.GetFieldDefinition((FieldDefinitionHandle)field)
                .GetCustomAttributes()
                .Any(attribute =>
                    image.TypeNameOf(image.Metadata.GetCustomAttribute(attribute).Constructor)
                    == "System.ThreadStaticAttribute"
                )
            : image.OwnerOf(field).Kind == HandleKind.TypeDefinition;

    string? TraitOf(EntityHandle called)
    {
        if (calls.TryGetValue(called, out var trait))
            return trait;
        if (image.OwnerOf(called).Kind != HandleKind.TypeReference || image.IsInOtherFile(called))
            return calls[called] = null;
        var match = Known().Match($"{image.TypeNameOf(called)}::{image.NameOf(called)}");
        return calls[called] = match.Groups.Values.Skip(1).FirstOrDefault(group => group.Success)?.Name;
    }

    [GeneratedRegex(
        """
            ^(?:
              (?<escapes> System\.Diagnostics\.Process::Start | System\.Runtime\.Loader\. | System\.Reflection\.Assembly::LoadFile
                | System\.Reflection\.(Metadata|PortableExecutable)\. | .*::GetMethodBody$
                | (Mono\.Cecil|NetArchTest|ArchUnitNET|dnlib|FSharp\.Compiler|Microsoft\.CodeAnalysis|BenchmarkDotNet)\.
                | (CliWrap|SimpleExec|Fli|Fake\.Core|Medallion\.Shell|Aspire\.Hosting)\. )
            | (?<reflects> System\.Reflection\.(Assembly|Module):: | System\.AppDomain::GetAssemblies | .*::get_DeclaringType$
                | System\.Type::(GetType$|GetMe|GetNested|FindMembers|InvokeMember|get_Assembly|get_Module) )
            | (?<readsFiles> System\.IO\.(File|FileInfo|FileStream|Directory|DirectoryInfo|StreamReader):: )
            | (?<environment> System\.Environment::(GetEnvironmentVariable|ExpandEnvironmentVariables) | .*::AddEnvironmentVariables$ )
            | (?<process> System\.Environment::(SetEnvironmentVariable|set_) | System\.IO\.Directory::SetCurrentDirectory
                | System\.AppContext::Set | System\.AppDomain::(SetData|add_) | System\.Console::Set
                | System\.Globalization\.CultureInfo::set_Default | System\.Runtime\.Caching\.MemoryCache::get_Default
                | FsCheck\.Arb::[Rr]egister | Newtonsoft\.Json\.JsonConvert::set_ | Serilog\.Log::set_ | Dapper\.SqlMapper::Add )
            )
            """,
        RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Known();
}
