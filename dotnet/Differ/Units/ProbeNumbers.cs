namespace Fslive.Differ;

/// <summary>Gives each unit a run of probe numbers, which it keeps in every image that has it.</summary>
sealed class ProbeNumbers
{
    readonly Dictionary<Print, int> firsts = [];

    public int Count { get; private set; }

    /// <summary>The size of a program's array. It changes seldom, since a patch cannot change it.</summary>
    public int Capacity => (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)Count + (1 << 16));

    public void KeepBelow(int count)
    {
        if (count < Count)
            foreach (var (unit, _) in firsts.Where(entry => entry.Value >= count).ToList())
                firsts.Remove(unit);
        Count = count;
    }

    public (int First, bool IsNew) Of(Print unit, int probes)
    {
        if (firsts.TryGetValue(unit, out var first))
            return (first, false);
        firsts[unit] = Count;
        Count += probes;
        return (Count - probes, true);
    }
}
