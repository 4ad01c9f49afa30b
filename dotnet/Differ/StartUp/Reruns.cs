namespace Fslive.Differ;

/// <summary>
/// Finds the results of old code that the process still holds. Module values among them are computed again. For any
/// other use by start-up code there is only a restart.
/// </summary>
/// <param name="isApp">A REPL has no start-up code of the project's, and is never restarted for it.</param>
sealed class Reruns(IReadOnlyList<LiveBuild> builds, Calls calls, Past past, bool isApp)
{
    readonly Dictionary<Code, Initialiser> initialisers = [];
    readonly HashSet<Step> steps = [];
    readonly HashSet<(Code, bool)> followed = [];
    readonly HashSet<Code> feedsValues = [];

    /// <summary>In the order they must run.</summary>
    public List<IGrouping<Initialiser, Step>> Steps =>
        [
            .. steps
                .GroupBy(step => step.Owner)
                .OrderBy(group => builds.Index().First(entry => entry.Item.Name == group.Key.Build.Image.Name).Index)
                .ThenBy(group => group.Key.Build.Image.FileIndexOf(group.Key.Method))
                .ThenBy(group => group.Min(step => step.Line)),
        ];

    /// <summary>An object that a framework made, such as a singleton service, keeps what these gave it.</summary>
    public IEnumerable<Code> OutdatedConstructors =>
        followed
            .Select(entry => entry.Item1)
            .Where(code => isApp && code is { Name: ".ctor", IsInClosure: false } && calls.SitesOf(code).Count == 0);

    public void Consider(LiveBuild previous, Translation next)
    {
        var image = next.Image;
        foreach (var method in image.Metadata.MethodDefinitions)
            if (
                next.Tokens.Known.ContainsKey(method)
                && next.IsAdded(method)
                && !next.IsAdded(image.OwnerOf(method))
                && Initialiser.Is(image, method)
                && image.NameOf(method) != Initialiser.OfModule
            )
                Compare([], new(next, method));
        foreach (var code in next.Edited.Select(method => new Code(next, method)))
            if (Initialiser.Is(image, code.Method))
                Compare(previous.MethodAt(code.LiveToken) is { } old ? InitialiserOf(old).Steps : [], code);
            else if (past.HasRun(code))
            {
                if (!Follow(code, code.Label, repeats: false) && isApp && !past.CanRunAgain(code))
                    throw new Refusal($"{code.Label} changed, and it runs only at start-up");
            }
        // Nothing tells whether a new initialiser goes before or after the project's other steps.
        var own = steps.Where(step => step.Owner.Build == next).ToList();
        if (own.Exists(step => step.Fields is []) && own.DistinctBy(step => step.Owner).Count() > 1)
            throw new Refusal($"a module of {image.Name} gained its first value, and other values changed");
    }

    void Compare(List<Step> before, Code code)
    {
        var now = InitialiserOf(code);
        var unmatched = before.ConvertAll(step => step.Code);
        var changed = now.Steps.FindAll(step => !unmatched.Remove(step.Code));
        var removed = before.Find(step => step.Fields is [] && unmatched.Contains(step.Code));
        // One that has yet to run will run as it is now.
        var isTooLate =
            past.HasRun(code)
            || code.Name == ".cctor"
                && !code.Build.Module.StaticConstructors.TryGet(code.Build.Tokens[code.Owner], out _);
        // A module that was loaded without a static constructor would not make its file's initialiser run.
        if (
            !isTooLate
            && changed.Exists(step => NewInitialiserIn(step) is { } added && !code.Build.IsAdded(added.Owner))
        )
            throw new Refusal($"a module of {code.Image.Name} gained its first value before its file was initialised");
        steps.UnionWith(changed.Where(DefinesNewModule));
        changed.RemoveAll(DefinesNewModule);
        if (isApp && isTooLate && (changed.Find(step => step.Fields is []) ?? removed) is { } statement)
            throw new Refusal($"the start-up code{statement.Position} changed");
        foreach (var step in changed.Where(step => step.Fields is not []))
            Rerun(step, spread: isTooLate);
    }

    /// <summary>With --realsig+ each module has an initialiser, which that of its file calls.</summary>
    static Code? NewInitialiserIn(Step step) =>
        step.Owner.UsesIn(step).ToList() is [{ IsCall: true, Entity.Kind: HandleKind.MethodDefinition } call]
        && step.Owner.Build.IsAdded(call.Entity)
        && step.Owner.Build.Image.NameOf(call.Entity) == Initialiser.OfModule
            ? new(step.Owner.Build, (MethodDefinitionHandle)call.Entity)
            : null;

    bool DefinesNewModule(Step step) =>
        NewInitialiserIn(step) is { } added
        && InitialiserOf(added).Steps.TrueForAll(inner => inner.Fields is not [] || DefinesNewModule(inner));

    void Rerun(Step step, bool spread)
    {
        var (build, method) = (step.Owner.Build, step.Owner.Method);
        var label = build.Values.Find(step.Fields[0]) is { } value
            ? Labels.Of(build.Image, value.Getter)
            : $"the value{step.Position}";
        if (!steps.Add(step))
            return;
        if (
            build
                .Image.Metadata.GetTypeDefinition((TypeDefinitionHandle)build.Image.OwnerOf(method))
                .GetGenericParameters()
                .Count > 0
        )
            throw new Refusal($"{label} changed, and it is static in a generic type");
        // The entry point is still running, and may not have got this far.
        if (
            isApp
            && method == build.Image.EntryPoint
            && calls.MayWait(
                build,
                step.Owner.Steps.TakeWhile(earlier => earlier.Start <= step.Start).SelectMany(step.Owner.UsesIn)
            )
        )
            throw new Refusal($"{label} changed, and the program's main code may not have passed it");
        if (spread)
            foreach (var field in step.Fields.Where(field => !build.IsAdded(field)))
            foreach (var site in calls.SitesOf(build.Image, field))
                Reach(site, label, repeats: false);
    }

    /// <summary>Follows an outdated result to those who took it.</summary>
    /// <param name="repeats">It was taken in a loop, which will take the new one.</param>
    /// <returns>Whether it reached a module value.</returns>
    bool Follow(Code code, string cause, bool repeats)
    {
        if (!followed.Add((code, repeats)))
            return feedsValues.Contains(code);
        if (isApp && !repeats && (past.IsStartUpRoot(code) || past.IsDeferredStartUp(code)))
            throw new Refusal(
                code.Label == cause
                    ? $"{cause} changed, and it runs only at start-up"
                    : $"{cause} changed, and the start-up code in {code.Label} has used it"
            );
        foreach (var site in calls.SitesOf(code))
            if (site.MakesClosure ? WasRunByMaker(code, site) : HandsSomethingBack(code))
            {
                // A closure that is mapped over a sequence may be the program's main loop.
                var isLoop =
                    site.MakesClosure && !past.RanAtStartUp(code) && !calls.FlowOf(site.Caller).FeedsResult(site.Offset)
                    || past.IsLoopingTask(code);
                if (Reach(site, cause, repeats || isLoop))
                    feedsValues.Add(code);
            }
        return feedsValues.Contains(code);
    }

    bool Reach(Site site, string cause, bool repeats)
    {
        var caller = site.Caller;
        if (
            !past.HasRun(caller) && !Initialiser.Is(caller.Image, caller.Method)
            || !site.MakesClosure && calls.FlowOf(caller).IsOnlyPrinted(site.Offset)
        )
            return false;
        repeats |= past.Repeats(site);
        if (!Initialiser.Is(caller.Image, caller.Method))
            return Follow(caller, cause, repeats);
        var step = InitialiserOf(caller).StepAt(site.Offset);
        if (
            step is null
            || !past.HasRun(caller)
                && caller.Build.Module.StaticConstructors.TryGet(caller.Build.Tokens[caller.Owner], out _)
        )
            return false;
        if (
            step.Fields is []
            || caller.Method == caller.Image.EntryPoint && calls.MayWait(caller.Build, step.Owner.UsesIn(step))
        )
            return isApp && !repeats
                ? throw new Refusal($"{cause} changed, and the start-up code{step.Position} has used it")
                : false;
        // A mutable value is state, and keeps what it has unless its own definition changes.
        if (!step.Fields.Exists(field => caller.Build.Values.Find(field)?.IsMutable == true))
            Rerun(step, spread: true);
        return true;
    }

    /// <summary>A closure that is only stored runs the new code from now on, and nothing was computed with the old.</summary>
    bool WasRunByMaker(Code closure, Site site)
    {
        if (past.RanAtStartUp(closure) || calls.FlowOf(site.Caller).IsRunAtOnce(site.Offset))
            return true;
        var image = site.Caller.Image;
        return Initialiser.Is(image, site.Caller.Method)
            && InitialiserOf(site.Caller).StepAt(site.Offset) is { Fields: [_, ..] fields }
            && fields.TrueForAll(field =>
                new PlainData(builds, allowFunctions: false).Is(image, image.MemberOf(field).Signature)
            );
    }

    /// <summary>A function like <c>log: string -> unit</c> leaves nothing with its caller.</summary>
    static bool HandsSomethingBack(Code code)
    {
        var signature = code.Image.MemberOf(code.Method).Signature;
        var blob = code.Image.Metadata.GetBlobReader(signature);
        var header = blob.ReadSignatureHeader();
        if (header.IsInstance || header.IsGeneric)
            return true;
        blob.ReadCompressedInteger();
        return blob.ReadSignatureTypeCode() != SignatureTypeCode.Void || code.Image.TypesIn(signature).Count > 0;
    }

    Initialiser InitialiserOf(Code code) =>
        initialisers.TryGetValue(code, out var known) ? known : initialisers[code] = new(code.Build, code.Method);
}
