namespace Fslive.Differ;

/// <summary>The start of a statement, or one way out of the branch at an offset. The first way is to fall through.</summary>
readonly record struct Point(int Offset, bool IsBranch, SequencePoint Source)
{
    /// <summary>In the order of their offsets, a statement before a branch.</summary>
    public static Point[] AllOf(Image image, MethodDefinitionHandle method, Body body)
    {
        if (image.Symbols?.GetMethodDebugInformation(method) is not { SequencePointsBlob.IsNil: false } information)
            return [];
        var sources = information.GetSequencePoints().ToList();
        // A state machine is full of branches that the user did not write.
        var isStateMachine = image.NameOf(method) is "MoveNext" or "GenerateNext";
        List<Point> points = [];
        var (next, isHidden, statement) = (0, true, default(SequencePoint?));
        var (last, beforeLast) = (default(Instruction), default(Instruction));
        for (var at = 0; at < body.Il.Length; (beforeLast, last) = (last, Instruction.At(body.Il, at)), at = last.End)
        {
            var instruction = Instruction.At(body.Il, at);
            for (; next < sources.Count && sources[next].Offset <= at; next++)
            {
                if (isHidden = sources[next].IsHidden)
                    continue;
                statement = sources[next];
                var mustFollowAtOnce =
                    last.Info.OpCodeType == System.Reflection.Emit.OpCodeType.Prefix
                    || beforeLast.Code == ILOpCode.Tail;
                if (!mustFollowAtOnce)
                    points.Add(new(at, false, sources[next]));
            }
            if (
                instruction.Info.FlowControl == System.Reflection.Emit.FlowControl.Cond_Branch
                && statement is { } source
                && !(isStateMachine && (isHidden || last.IsCall && image.NameOf(last.Entity) == "get_IsCompleted"))
            )
                points.AddRange(
                    Enumerable.Repeat(new Point(at, true, source), 1 + instruction.Targets(body.Il).Count())
                );
        }
        return [.. points];
    }
}
