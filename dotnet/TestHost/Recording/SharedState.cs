using System.Reflection;
using Fslive.TestHost.Messages;

namespace Fslive.TestHost;

/// <summary>Notes what static fields and cases hold when they are made, to tell later which of it tests have changed.</summary>
sealed class SharedState(Recorder recorder)
{
    const int MostObjects = 300_000;
    const int MostObjectsOfOne = 30_000;

    /// <summary>An object as it was. One that is too large to note, or that holds native state, counts as changed.</summary>
    sealed class Noted(object value)
    {
        public readonly object Value = value;
        public readonly List<Noted> Parts = [];
        public readonly List<Noted> Users = [];
        public List<string>? Holders;
        public int? Digest;

        /// <summary>Being forced is no change to it. Its parts are its function, and then its value.</summary>
        public bool IsFollowedLazy;

        public void Add(Noted part)
        {
            Parts.Add(part);
            part.Users.Add(this);
        }
    }

    readonly HashSet<(Module Module, Static Field)> unset = [];
    readonly HashSet<int> initialised = [-1];
    readonly Dictionary<object, Noted> noted = new(ReferenceEqualityComparer.Instance);
    readonly Dictionary<string, List<Noted>> held = [];

    public void Add(Assembly assembly, Static[] fields) =>
        unset.UnionWith(fields.Select(field => (assembly.ManifestModule, field)));

    public void Initialised(int constructor)
    {
        lock (initialised)
            initialised.Add(constructor);
    }

    /// <summary>Reading a field of a type that is not yet initialised would run the user's code.</summary>
    public void NoteStatics() =>
        WhileLocked(() =>
        {
            // Noting can itself end a static constructor, and so come here again.
            foreach (var entry in unset.Where(entry => IsInitialised(entry.Field.After)).ToList())
                if (unset.Remove(entry) && !Note(entry.Module, entry.Field))
                    unset.Add(entry);
        });

    public void Note(string holder, object? value)
    {
        if (!Contents.CanChange(value))
            return;
        lock (noted)
        {
            var top = NoteWithParts(value);
            if (top.Holders?.Contains(holder) == true)
                return;
            (top.Holders ??= []).Add(holder);
            held.TryAdd(holder, []);
            held[holder].Add(top);
        }
    }

    /// <summary>For the changed objects that these holders reach: all that hold them.</summary>
    public string[][] Changed(string[] holders)
    {
        lock (noted)
        {
            List<string[]> groups = [];
            HashSet<Noted> explained = [];
            var tops = holders.SelectMany(holder => held.GetValueOrDefault(holder) ?? []);
            foreach (var note in Reach(tops, note => note.Parts))
                if (
                    !note.IsFollowedLazy
                    && (note.Digest is null || note.Digest != Contents.DigestOf(note.Value, _ => { }))
                )
                {
                    // Most changed objects are private parts of one that is dealt with already.
                    if (note is { Holders: null, Users: [var user] } && explained.Contains(user) && explained.Add(note))
                        continue;
                    explained.Add(note);
                    groups.Add([
                        .. Reach([note], part => part.Users).SelectMany(part => part.Holders ?? []).Distinct().Order(),
                    ]);
                }
            return [.. groups.DistinctBy(group => string.Join('\n', group))];
        }
    }

    Noted NoteWithParts(object value)
    {
        var limit = Math.Min(noted.Count + MostObjectsOfOne, MostObjects);
        Queue<Noted> unread = [];
        var top = NoteOf(value);
        while (noted.Count < limit && unread.TryDequeue(out var next))
        {
            var function = LazyValues.Follow(
                next.Value,
                () => recorder.Initialising(starts: true),
                made => Forced(next, made)
            );
            if (function is null)
                next.Digest = Contents.DigestOf(next.Value, part => next.Add(NoteOf(part)));
            else
                next.Add(NoteOf(function));
            next.IsFollowedLazy = function is not null;
        }
        return top;

        Noted NoteOf(object part)
        {
            if (!noted.TryGetValue(part, out var note))
                unread.Enqueue(noted[part] = note = new(part));
            return note;
        }
    }

    void Forced(Noted lazy, object? value)
    {
        recorder.Initialising(starts: false);
        if (Contents.CanChange(value) && !WhileLocked(() => lazy.Add(NoteWithParts(value))))
            lazy.IsFollowedLazy = false;
    }

    /// <summary>Reflection can wait for a static constructor on another thread, which may be waiting for this lock.</summary>
    bool WhileLocked(Action work)
    {
        if (!Monitor.TryEnter(noted, 1000))
            return false;
        try
        {
            work();
            return true;
        }
        finally
        {
            Monitor.Exit(noted);
        }
    }

    bool IsInitialised(int constructor)
    {
        lock (initialised)
            return initialised.Contains(constructor);
    }

    /// <returns>False if the field has no value yet.</returns>
    bool Note(Module module, Static entry)
    {
        try
        {
            var field = module.ResolveField(entry.Token)!;
            // The code that uses a generic type's field is already known to change it.
            if (field.DeclaringType!.ContainsGenericParameters)
                return true;
            var value = field.GetValue(null);
            Note(entry.State, value);
            return value is not null;
        }
        catch (Exception error) when (error is IOException or TypeLoadException or TargetInvocationException)
        {
            // Nor could a test read it.
            return true;
        }
    }

    static List<Noted> Reach(IEnumerable<Noted> starts, Func<Noted, List<Noted>> next)
    {
        HashSet<Noted> seen = [];
        List<Noted> reached = [.. starts.Where(seen.Add)];
        for (var index = 0; index < reached.Count; index++)
            reached.AddRange(next(reached[index]).Where(seen.Add));
        return reached;
    }
}
