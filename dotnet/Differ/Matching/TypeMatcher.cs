namespace Fslive.Differ;

/// <summary>Decides which of a new build's types continue loaded ones. The others are added as new types.</summary>
sealed class TypeMatcher(List<TypeOutline> previous, Outline next)
{
    readonly Dictionary<TypeOutline, TypeOutline> continued = [];

    /// <returns>For each new type that continues one, the previous type.</returns>
    public Dictionary<TypeOutline, TypeOutline> Match()
    {
        foreach (var old in previous)
            if (!old.IsClosure && next.Named.TryGetValue(old.Name, out var type) && old.CanBecome(type))
                continued[type] = old;
        DropThoseThatNeedReplacedTypes();
        foreach (var (type, old) in continued.ToList())
            MatchClosuresOf(old, type);
        MatchSiblings(previous.FindAll(old => old.IsUnused), [.. next.Types.Values.Where(type => type.IsUnused)]);
        DropThoseThatNeedReplacedTypes();
        return continued;
    }

    void DropThoseThatNeedReplacedTypes()
    {
        for (var again = true; again; )
        {
            again = false;
            foreach (var type in continued.Keys.ToList())
                if (
                    type.Needs.Any(need =>
                        next.Types.TryGetValue(need, out var needed) && !continued.ContainsKey(needed)
                    )
                )
                    again |= continued.Remove(type);
        }
    }

    void MatchClosuresOf(TypeOutline old, TypeOutline type)
    {
        foreach (var (method, closures) in type.Closures)
            if (old.Closures.TryGetValue(method, out var oldClosures))
                MatchSiblings(oldClosures, closures);
    }

    /// <summary>Closures have no lasting names, so those of one method are told apart by shape, code and order.</summary>
    void MatchSiblings(List<TypeOutline> oldClosures, List<TypeOutline> closures)
    {
        foreach (var alike in closures.GroupBy(closure => closure.Shape))
        {
            var olds = oldClosures.FindAll(old => old.Shape == alike.Key);
            var news = alike.ToList();
            if (olds.Count > 1 || news.Count > 1)
                PairThoseWithEqualCode(olds, news);
            if (olds.Count == news.Count)
                foreach (var (old, closure) in olds.Zip(news))
                    Pair(old, closure);
        }
    }

    void PairThoseWithEqualCode(List<TypeOutline> olds, List<TypeOutline> news)
    {
        var oldCode = olds.ConvertAll(old => old.Code);
        var newCode = news.ConvertAll(closure => closure.Code);
        // An edit that makes one handler the same as another must not make them change places.
        for (var index = Math.Min(olds.Count, news.Count) - 1; index >= 0 && olds.Count == news.Count; index--)
            if (oldCode[index] == newCode[index])
                Take(index, index);
        for (var index = 0; index < news.Count; index++)
            if (oldCode.IndexOf(newCode[index]) is >= 0 and var oldIndex)
                Take(oldIndex, index--);

        void Take(int oldIndex, int index)
        {
            Pair(olds[oldIndex], news[index]);
            olds.RemoveAt(oldIndex);
            oldCode.RemoveAt(oldIndex);
            news.RemoveAt(index);
            newCode.RemoveAt(index);
        }
    }

    void Pair(TypeOutline old, TypeOutline closure)
    {
        if (!old.CanBecome(closure))
            return;
        continued[closure] = old;
        MatchClosuresOf(old, closure);
    }
}
