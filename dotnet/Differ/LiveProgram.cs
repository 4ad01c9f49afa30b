using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>The projects of one running process, and the patches that take it from build to build.</summary>
sealed class LiveProgram
{
    sealed record State(List<LiveBuild> Builds, ImmutableDictionary<(string Assembly, string Type), int> Incarnations);

    /// <summary>Other files refer to a named type, and values run again in the order of all files.</summary>
    const string NeedsWholeImages = "a type or a value changed, which takes the whole images";

    readonly bool isApp;
    State applied;
    State? planned;

    /// <param name="paths">The images that the process loaded, each after those it references.</param>
    public LiveProgram(string[] paths, bool isApp)
    {
        this.isApp = isApp;
        var none = ImmutableDictionary<(string, string), int>.Empty;
        applied = new(
            [
                .. paths
                    .Select(path => new Image(path, isPiece: false))
                    .Select(image => new LiveBuild(new(new(image, new(image, none)), new(image), continued: null))),
            ],
            none
        );
    }

    /// <summary>Until <see cref="Commit"/>, the process is taken to be as it was.</summary>
    /// <param name="arePieces">Then a project with no change has no path.</param>
    public Patch Plan(string?[] paths, bool arePieces, History history)
    {
        Settle(keep: false);
        List<LiveBuild> builds = [];
        List<(LiveBuild Previous, Translation Next, Leftovers Left)> changes = [];
        var incarnations = applied.Incarnations;
        foreach (var (previous, path) in applied.Builds.Zip(paths))
        {
            var isSame = path == previous.Whole.Image.Path;
            if (path is null || isSame && !previous.HasPieces && incarnations == applied.Incarnations)
            {
                builds.Add(previous);
                continue;
            }
            var image =
                arePieces ? Piece.Read(path)
                : isSame ? previous.Whole.Image
                : new Image(path, isPiece: false);
            var outline = new Outline(image, new(image, incarnations));
            var next = new Translation(outline, previous.Whole.Module, previous.RowsFor(outline));
            var left = new Leftovers(previous, next);
            if (arePieces && (left.NamedTypes.Any() || ChangesStartUp(next)))
                throw new Refusal(NeedsWholeImages);
            left.RefuseWhatStaysVisible(isApp);
            foreach (var removed in left.RemovedMethods())
                next.Hide(removed.Build, removed.Method);
            foreach (var key in left.NamedTypes.Select(type => (image.Name, type.Name)))
                incarnations = incarnations.SetItem(key, incarnations.GetValueOrDefault(key) + 1);
            builds.Add(previous.With(next));
            changes.Add((previous, next, left));
        }

        var calls = new Calls(builds);
        var reruns = new Reruns(builds, calls, new Past(history, calls), isApp);
        var replaced = changes.SelectMany(change => change.Left.NamedTypes).ToList();
        foreach (var (previous, next, left) in changes)
        {
            if (isApp)
                left.RefuseResettingStructs([.. replaced.Where(type => type.IsValueType).Select(type => type.Name)]);
            reruns.Consider(previous, next);
        }
        if (arePieces && reruns.Steps.Count > 0)
            throw new Refusal(NeedsWholeImages);
        // A value can depend on an edit in another project, and its own then needs a delta too.
        var edited = changes.ConvertAll(change => change.Next);
        var unchanged = reruns.Steps.Select(steps => steps.Key.Build).Except(edited).ToList();
        foreach (var build in unchanged)
            build.Reopen();

        Routine[] initialisers = [.. reruns.Steps.Select(steps => RoutineOf(steps.Key, [.. steps]))];
        Routine[] releases =
        [
            .. from change in changes
            from release in change.Left.Releases(applied.Builds)
            select RoutineOf(
                change.Next,
                "release",
                change.Next.Bodies.Encode(release.Il),
                ConstructorOf(change.Next, release.Owner),
                "old values"
            ),
        ];
        Member[] methods = [.. changes.SelectMany(change => change.Left.Methods())];
        Member[] types =
        [
            .. changes.SelectMany(change => change.Left.TypesWithoutValues(calls)),
            .. reruns.OutdatedConstructors.Select(code =>
                Leftovers.MemberOf(code.Build, code.Owner, Labels.Of(code.Image, code.Owner))
            ),
        ];
        string[] edits =
        [
            .. changes
                .SelectMany(change => EditsOf(change.Next))
                .Concat(initialisers.Select(routine => routine.Label))
                .Distinct(),
        ];
        Delta[] deltas =
        [
            .. from build in builds.SelectMany(live => live.Parts)
            where edited.Contains(build) || unchanged.Contains(build)
            let delta = build.Finish()
            where delta is not null
            select new Delta(
                build.Image.Name,
                Convert.ToBase64String(delta.Value.Metadata),
                Convert.ToBase64String(delta.Value.Il)
            ),
        ];
        planned = new(builds, incarnations);
        return new(
            deltas,
            initialisers,
            new(methods, releases, types),
            edits,
            [.. replaced.Select(type => type.Name)],
            [.. changes.SelectMany(change => change.Left.Closures())]
        );
    }

    public void Commit()
    {
        applied = planned ?? throw new InvalidOperationException("No patch is planned.");
        Settle(keep: true);
    }

    /// <summary>A patched method has the offsets of its newest build, so that build's symbols apply.</summary>
    public Position? PositionOf(Frame frame) =>
        applied.Builds.Find(build => build.Name == frame.Assembly)?.MethodAt(frame.Token) is { } code
        && code.Image.PositionOf(code.Method, frame.Offset) is var (file, line)
            ? new(file, line)
            : null;

    void Settle(bool keep)
    {
        planned = null;
        foreach (var part in applied.Builds.SelectMany(build => build.Parts))
            part.Settle(keep);
    }

    static bool ChangesStartUp(Translation piece) =>
        piece.Tokens.Known.Keys.Any(handle =>
            handle.Kind == HandleKind.MethodDefinition
            && (MethodDefinitionHandle)handle is var method
            && Initialiser.Is(piece.Image, method)
            && (piece.IsAdded(method) || piece.Edited.Contains(method))
        );

    static Routine RoutineOf(Initialiser initialiser, List<Step> steps)
    {
        var (build, method) = (initialiser.Build, initialiser.Method);
        var guard =
            build.Image.NameOf(method) == ".cctor"
                ? ConstructorOf(build, build.Tokens[build.Image.OwnerOf(method)])
                : build.Tokens[method];
        var names = steps
            .SelectMany(step => step.Fields)
            .Select(build.Values.Find)
            .OfType<ModuleValue>()
            .Select(value => Labels.Of(build.Image, value.Getter));
        return RoutineOf(
            build,
            "initialise",
            initialiser.Slice(steps),
            guard,
            string.Join(", ", names.DefaultIfEmpty(Labels.Of(build.Image, method)))
        );
    }

    static Routine RoutineOf(Translation build, string name, byte[] body, EntityHandle guard, string label) =>
        new(
            build.Image.Name,
            MetadataTokens.GetToken(build.AddAction(name, body)),
            guard.IsNil ? null : MetadataTokens.GetToken(guard),
            label
        );

    static EntityHandle ConstructorOf(Translation build, EntityHandle liveType) =>
        build.Module.StaticConstructors.TryGet(liveType, out var row) ? row : default;

    static IEnumerable<string> EditsOf(Translation build) =>
        build
            .Edited.Where(method => !Initialiser.Is(build.Image, method))
            .Select(method => Labels.Of(build.Image, method));
}
