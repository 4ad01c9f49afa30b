using System.Collections.Immutable;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>All units of one build of an assembly: those of a whole image, or of pieces over one.</summary>
sealed record AssemblyUnits(Print Manifest, ImmutableDictionary<string, Share> Shares)
{
    public AssemblyUnits(CodeUnits whole)
        : this(whole.Manifest, whole.Shares.ToImmutableDictionary()) { }

    public AssemblyUnits With(CodeUnits piece) => this with { Shares = Shares.SetItems(piece.Shares) };

    public ReadResult SummaryAfter(CodeUnits last) =>
        new(
            [.. last.Added],
            Ranges(),
            Sum(share => share.Shape).And(Manifest).ToString(),
            Sum(share => share.Members).ToString(),
            Sum(share => share.Initialisers).ToString(),
            Sum(share => share.Code).ToString(),
            last.Statics
        );

    /// <summary>The lines that differ in a later build, for the code that it has too.</summary>
    public IEnumerable<Move> MovesTo(AssemblyUnits later) =>
        from entry in Shares
        let now = later.Shares.GetValueOrDefault(entry.Key)
        where now is not null && now != entry.Value
        from line in MovesBetween(entry.Value, now)
        group line by line.File into file
        let lines = file.DistinctBy(line => line.From).ToList()
        select new Move(file.Key, [.. lines.Select(line => line.From)], [.. lines.Select(line => line.To)]);

    static IEnumerable<(string File, int From, int To)> MovesBetween(Share earlier, Share later)
    {
        if (earlier.Image.Symbols is not { } before || later.Image.Symbols is not { } after)
            return [];
        var methods = later.Units.DistinctBy(unit => unit.First).ToDictionary(unit => unit.First, unit => unit.Method);
        return from unit in earlier.Units
            where methods.ContainsKey(unit.First)
            from pair in before
                .GetMethodDebugInformation(unit.Method)
                .GetSequencePoints()
                .Zip(after.GetMethodDebugInformation(methods[unit.First]).GetSequencePoints())
            where !pair.First.IsHidden && !pair.Second.IsHidden && pair.First.StartLine != pair.Second.StartLine
            select (
                before.GetString(before.GetDocument(pair.First.Document).Name),
                pair.First.StartLine,
                pair.Second.StartLine
            );
    }

    Print Sum(Func<Share, Print> part) =>
        Shares.Values.Aggregate(default(Print), (sum, share) => sum.Plus(part(share)));

    int[] Ranges()
    {
        List<int> bounds = [];
        foreach (var (start, end) in Shares.Values.SelectMany(share => share.Ranges).OrderBy(range => range.Start))
            if (bounds is [.., var reached] && reached >= start)
                bounds[^1] = Math.Max(reached, end);
            else
                bounds.AddRange([start, end]);
        return [.. bounds];
    }
}
