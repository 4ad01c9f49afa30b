namespace Fslive.Differ;

/// <summary>The tokens of what probed code uses: the array of hits, and the method that brackets an initialiser.</summary>
readonly record struct ProbeTokens(int Hits, int Mark)
{
    public EntityHandle[] Handles => [MetadataTokens.EntityHandle(Hits), MetadataTokens.EntityHandle(Mark)];
}

/// <summary>Where a method's instructions start once it has its probes.</summary>
/// <param name="moved">By old offset. Null when only the entry has a probe.</param>
readonly struct ProbedOffsets(int[]? moved)
{
    public int Of(int old) => moved is null ? old + ProbedBody.ProbeSize : moved[Math.Min(old, moved.Length - 1)];
}

/// <summary>A method's code with its probes. Each sets one byte, and leaves the stack and the flow as they were.</summary>
sealed class ProbedBody
{
    public const int ProbeSize = 12;

    public readonly byte[] Il;

    readonly int[]? offsets;
    readonly List<byte> code = [];
    readonly List<(int At, int From, int Target)> jumps = [];
    readonly ProbeTokens tokens;

    /// <param name="isBracketed">Whether it tells the host when it starts, by -1, and when it ends, by its first probe.</param>
    public ProbedBody(Body body, CodeUnit unit, ProbeTokens tokens, bool isBracketed)
    {
        this.tokens = tokens;
        if (isBracketed)
            Mark(-1);
        Probe(unit.First);
        if (unit.Points.Length == 0 && !isBracketed)
        {
            Il = [.. code, .. body.Il];
            return;
        }
        offsets = new int[body.Il.Length + 1];
        var (points, next) = (unit.Points, 0);
        foreach (var instruction in Instruction.Decode(body.Il))
        {
            offsets[instruction.Start] = code.Count;
            while (next < points.Length && points[next].Offset == instruction.Start && !points[next].IsBranch)
                Probe(unit.First + ++next);
            if (isBracketed && instruction.Code == ILOpCode.Ret)
                Mark(unit.First);
            if (next < points.Length && points[next].Offset == instruction.Start)
                next += ProbedBranch(instruction, [.. instruction.Targets(body.Il)], unit.First + 1 + next);
            else if (instruction.Code.IsBranch() || instruction.Code == ILOpCode.Switch)
                Branch(instruction.Code, [.. instruction.Targets(body.Il)]);
            else if (!isBracketed || instruction.Code != ILOpCode.Tail)
                code.AddRange(body.Il.AsSpan(instruction.Start..instruction.End));
        }
        offsets[^1] = code.Count;
        Il = [.. code];
        foreach (var (at, from, target) in jumps)
            BitConverter.TryWriteBytes(Il.AsSpan(at), offsets[target] - from);
    }

    public ProbedOffsets Offsets => new(offsets);

    int OffsetOf(int old) => Offsets.Of(old);

    public void WriteTo(BlobBuilder output, MethodBodyBlock original)
    {
        var regions = original.ExceptionRegions;
        Bodies.Write(
            output,
            Il,
            original.MaxStack + 3,
            original.LocalSignature.IsNil ? 0 : MetadataTokens.GetToken(original.LocalSignature),
            original.LocalVariablesInitialized,
            regions.IsEmpty ? [] : [.. regions.SelectMany(WordsOf)]
        );
    }

    int[] WordsOf(ExceptionRegion region) =>
        [
            (int)region.Kind,
            OffsetOf(region.TryOffset),
            OffsetOf(region.TryOffset + region.TryLength) - OffsetOf(region.TryOffset),
            OffsetOf(region.HandlerOffset),
            OffsetOf(region.HandlerOffset + region.HandlerLength) - OffsetOf(region.HandlerOffset),
            region.Kind switch
            {
                ExceptionRegionKind.Catch => MetadataTokens.GetToken(region.CatchType),
                ExceptionRegionKind.Filter => OffsetOf(region.FilterOffset),
                _ => 0,
            },
        ];

    /// <summary>Each way out goes through a probe just behind the branch, and so stays in the same try block.</summary>
    int ProbedBranch(Instruction instruction, int[] targets, int firstProbe)
    {
        const int stubSize = ProbeSize + 5;
        WriteBranch(instruction.Code, targets.Length);
        for (var way = 1; way <= targets.Length; way++)
            Number(way * stubSize);
        foreach (var (way, target) in targets.Prepend(instruction.End).Index())
        {
            Probe(firstProbe + way);
            Branch(ILOpCode.Br, [target]);
        }
        return targets.Length + 1;
    }

    void Branch(ILOpCode branch, int[] targets)
    {
        WriteBranch(branch, targets.Length);
        var end = code.Count + 4 * targets.Length;
        foreach (var target in targets)
        {
            jumps.Add((code.Count, end, target));
            Number(0);
        }
    }

    void WriteBranch(ILOpCode branch, int targets)
    {
        code.Add((byte)(branch == ILOpCode.Switch ? branch : branch.GetLongBranch()));
        if (branch == ILOpCode.Switch)
            Number(targets);
    }

    void Probe(int number)
    {
        With(ILOpCode.Ldsfld, tokens.Hits);
        With(ILOpCode.Ldc_i4, number);
        code.Add((byte)ILOpCode.Ldc_i4_1);
        code.Add((byte)ILOpCode.Stelem_i1);
    }

    void Mark(int number)
    {
        With(ILOpCode.Ldc_i4, number);
        With(ILOpCode.Call, tokens.Mark);
    }

    void With(ILOpCode instruction, int operand)
    {
        code.Add((byte)instruction);
        Number(operand);
    }

    void Number(int value)
    {
        for (var shift = 0; shift < 32; shift += 8)
            code.Add((byte)(value >> shift));
    }
}
