using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>The projects of one running process, and the patches that take it from build to build.</summary>
sealed class LiveProgram
{
    sealed record State(
        List<Translation> Builds,
        ImmutableDictionary<(string Assembly, string Type), int> Incarnations
    );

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
                    .Select(path => new Image(path))
                    .Select(image => new Translation(new(image, new(image, none)), new(image), isLoaded: true, type =>
                        type.Handle
                    )),
            ],
            none
        );
        Settle(keep: true);
    }

    /// <summary>Until <see cref="Commit"/>, the process is taken to be as it was.</summary>
    public Patch Plan(string[] paths, History history)
    {
        Settle(keep: false);
        List<Translation> builds = [];
        List<(Translation Previous, Translation Next, Leftovers Left)> changes = [];
        var incarnations = applied.Incarnations;
        foreach (var (previous, path) in applied.Builds.Zip(paths))
        {
            if (path == previous.Image.Path && incarnations == applied.Incarnations)
            {
                builds.Add(previous);
                continue;
            }
            var image = path == previous.Image.Path ? previous.Image : new Image(path);
            var outline = new Outline(image, new(image, incarnations));
            var continued = new TypeMatcher(previous.Outline, outline).Match();
            var next = new Translation(outline, previous.Module, isLoaded: false, type =>
                continued.TryGetValue(type, out var old) ? previous.Tokens[old.Handle] : null
            );
            var left = new Leftovers(previous, next);
            left.RefuseWhatStaysVisible(isApp);
            foreach (var method in left.RemovedMethods())
                next.Hide(previous, method);
            foreach (var key in left.Types.Where(type => !type.IsClosure).Select(type => (image.Name, type.Name)))
                incarnations = incarnations.SetItem(key, incarnations.GetValueOrDefault(key) + 1);
            builds.Add(next);
            changes.Add((previous, next, left));
        }

        var calls = new Calls(builds);
        var reruns = new Reruns(builds, calls, new Past(history, calls), isApp);
        var replaced = changes.SelectMany(change => change.Left.Types).Where(type => !type.IsClosure).ToList();
        foreach (var (previous, next, left) in changes)
        {
            if (isApp)
                left.RefuseResettingStructs([.. replaced.Where(type => type.IsValueType).Select(type => type.Name)]);
            reruns.Consider(previous, next);
        }
        // A value can depend on an edit in another project, and its own then needs a delta too.
        var unchanged = reruns.Steps.Select(steps => steps.Key.Build).Where(applied.Builds.Contains).ToHashSet();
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
            .. from build in builds
            where !applied.Builds.Contains(build) || unchanged.Contains(build)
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
    public Position? PositionOf(Frame frame)
    {
        var build = applied.Builds.Find(candidate => candidate.Image.Name == frame.Assembly);
        var method = build?.Tokens.SourceOf(frame.Token);
        return
            method is { IsNil: false } found
            && build!.Image.PositionOf((MethodDefinitionHandle)found, frame.Offset) is var (file, line)
            ? new(file, line)
            : null;
    }

    void Settle(bool keep)
    {
        planned = null;
        foreach (var build in applied.Builds)
            build.Settle(keep);
    }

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
