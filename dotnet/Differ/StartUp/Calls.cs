namespace Fslive.Differ;

/// <summary>A method of one of the program's projects.</summary>
readonly record struct Code(Translation Build, MethodDefinitionHandle Method)
{
    public Image Image => Build.Image;
    public TypeDefinitionHandle Owner => (TypeDefinitionHandle)Image.OwnerOf(Method);
    public string Name => Image.NameOf(Method);
    public string Label => Labels.Of(Image, Method);
    public bool IsInClosure => Image.IsClosure(Owner);
    public int LiveToken => MetadataTokens.GetToken(Build.Tokens[Method]);
}

/// <summary>A place where a method is called or a field is read, or where the closure that holds a method is made.</summary>
readonly record struct Site(Code Caller, int Offset, bool MakesClosure);

/// <summary>Who uses what, across the program's projects. It goes by name, so overloads count as one.</summary>
sealed class Calls(IReadOnlyList<LiveBuild> builds)
{
    static readonly string[] Waits =
    [
        "ReadLine",
        "ReadKey",
        "ReadToEnd",
        "Run",
        "RunSynchronously",
        "Wait",
        "WaitOne",
        "WaitForShutdown",
        "GetResult",
        "Sleep",
    ];

    // An image's index outlasts this object for as long as the process has code from it.
    static readonly System.Runtime.CompilerServices.ConditionalWeakTable<
        Translation,
        Dictionary<(string Type, string Member), List<Site>>
    > Indexes = [];

    readonly Dictionary<Code, Flow> flows = [];

    public Flow FlowOf(Code code) =>
        flows.TryGetValue(code, out var flow) ? flow : flows[code] = new(code.Image, code.Image.BodyOf(code.Method)!);

    public List<Site> SitesOf(Image image, EntityHandle member) =>
        Find((image.TypeNameOf(member), image.NameOf(member)));

    public List<Site> SitesOf(Code code)
    {
        var sites = code.IsInClosure
            ? Find((code.Image.TypeNameOf(code.Method), ""))
            : SitesOf(code.Image, code.Method);
        // An explicit implementation has its interface's name in front of its own.
        if (
            code.Image.Metadata.GetMethodDefinition(code.Method).Attributes.HasFlag(MethodAttributes.Virtual)
            && code.Name != "Invoke"
        )
            sites.AddRange(Find(("", code.Name[(code.Name.LastIndexOf('.') + 1)..])));
        return sites;
    }

    /// <summary>Whether these instructions, or anything they call, may wait for as long as the program runs.</summary>
    public bool MayWait(Translation build, IEnumerable<Instruction> uses, HashSet<Code>? seen = null)
    {
        seen ??= [];
        return uses.Any(use =>
            use.IsCall
            && (
                Resolve(build, use.Entity) is [_, ..] callees
                    ? callees.Any(callee =>
                        seen.Add(callee)
                        && MayWait(callee.Build, callee.Image.BodyOf(callee.Method)?.Tokens ?? [], seen)
                    )
                    : Waits.Contains(build.Image.NameOf(use.Entity))
            )
        );
    }

    List<Code> Resolve(Translation from, EntityHandle member) =>
        builds.FirstOrDefault(build => build.Name == from.Image.AssemblyOf(member))?.Find(from.Image.TypeNameOf(member))
            is var (target, type)
            ?
            [
                .. target
                    .Image.Metadata.GetTypeDefinition(type.Handle)
                    .GetMethods()
                    .Where(method => target.Image.NameOf(method) == from.Image.NameOf(member))
                    .Select(method => new Code(target, method)),
            ]
            : [];

    List<Site> Find((string, string) key) =>
        [
            .. from build in builds
            from part in build.Parts
            from site in Indexes.GetValue(part, Index).GetValueOrDefault(key) ?? []
            where build.Holds(part, site.Caller.Method)
            select site,
        ];

    Dictionary<(string, string), List<Site>> Index(Translation build)
    {
        var image = build.Image;
        Dictionary<(string, string), List<Site>> index = [];
        Dictionary<EntityHandle, (string Type, string Member)?> keys = [];
        foreach (var method in image.Metadata.MethodDefinitions)
        foreach (var use in image.BodyOf(method)?.Tokens ?? [])
        {
            if (!keys.TryGetValue(use.Entity, out var known))
                keys[use.Entity] = known = KeyOf(use.Entity);
            if (
                known is not { } key
                || use.Code == ILOpCode.Stsfld
                || key.Member == "" && image.OwnerOf(use.Entity) == image.OwnerOf(method)
            )
                continue;
            Add(key, new(new(build, method), use.Start, key.Member == "" || use.Code == ILOpCode.Ldftn));
            if (use.Code == ILOpCode.Callvirt && key.Member != "")
                Add(("", key.Member), new(new(build, method), use.Start, false));
        }
        return index;

        void Add((string, string) key, Site site)
        {
            index.TryAdd(key, []);
            index[key].Add(site);
        }

        (string, string)? KeyOf(EntityHandle entity)
        {
            var owner = image.OwnerOf(entity);
            if (
                owner.IsNil
                || image.MemberOf(entity).Name.IsNil
                || image.AssemblyOf(owner) is var assembly && builds.All(other => other.Name != assembly)
            )
                return null;
            var isClosure = owner.Kind == HandleKind.TypeDefinition && image.IsClosure((TypeDefinitionHandle)owner);
            return (image.TypeNameOf(owner), isClosure ? "" : image.NameOf(entity));
        }
    }
}
