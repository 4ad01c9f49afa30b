using System.Reflection.Emit;

namespace Fslive.Differ;

/// <summary>What can be told of a method by reading its instructions in order.</summary>
sealed class Flow
{
    static readonly string[] Printers =
    [
        "System.Console",
        "System.IO.TextWriter",
        "Microsoft.Extensions.Logging.LoggerExtensions",
    ];

    static readonly string[] Formatters =
    [
        "System.String",
        "System.Object",
        "Microsoft.FSharp.Core.FSharpFunc`2",
        "Microsoft.FSharp.Core.PrintfFormat`5",
        "Microsoft.FSharp.Core.PrintfModule",
        "Microsoft.FSharp.Core.ExtraTopLevelOperators",
    ];

    static readonly string[] Collectors = ["To", "Sum", "Average", "Min", "Max", "Length"];

    public readonly Body Body;
    public readonly List<Instruction> Instructions;

    readonly Image image;
    readonly List<(int From, int To)> loops;

    public Flow(Image image, Body body)
    {
        (this.image, Body, Instructions) = (image, body, Instruction.Decode(body.Il));
        loops =
        [
            .. from jump in Instructions
            from target in jump.Targets(body.Il)
            where target <= jump.Start
            select (target, jump.End),
        ];
    }

    public bool HasLoop => loops.Count > 0;

    public bool IsInLoop(int offset) => loops.Exists(loop => loop.From <= offset && offset < loop.To);

    /// <summary>Whether the closure made at an offset is part of a <c>while</c> in a computation expression.</summary>
    public bool GoesIntoWhile(int offset) =>
        Instructions.Exists(next => next.Start > offset && next.IsCall && image.NameOf(next.Entity) == "While");

    /// <summary>Whether the value made at an offset is only printed.</summary>
    public bool IsOnlyPrinted(int offset)
    {
        foreach (var next in Instructions.SkipWhile(instruction => instruction.Start <= offset))
        {
            var owner = next.IsCall ? image.TypeNameOf(next.Entity) : "";
            var member = next.IsCall ? image.NameOf(next.Entity) : "";
            if (Printers.Contains(owner) || member is "PrintFormatLine" or "PrintFormat" or "PrintFormatLineToError")
                return true;
            if (next.Code == ILOpCode.Pop)
                return FollowsPrintf(offset);
            if (
                next.IsCall
                    ? !Formatters.Contains(owner)
                        && member != "ToString"
                        && !member.StartsWith("get_", StringComparison.Ordinal)
                    : next.Info.FlowControl != FlowControl.Next
                        || next.StoresLocal
                        || next.Code is ILOpCode.Stsfld or ILOpCode.Stfld
            )
                return false;
        }
        return false;
    }

    /// <summary>Whether the closure made at an offset goes straight to a function that runs it, such as List.map.</summary>
    public bool IsRunAtOnce(int offset)
    {
        var receiver = ReceiverOf(offset);
        var owner = image.TypeNameOf(receiver.Entity);
        return owner.StartsWith("Microsoft.FSharp.", StringComparison.Ordinal)
            && (
                owner.EndsWith("Module", StringComparison.Ordinal)
                    && !owner.Contains(".Control.")
                    && image.NameOf(receiver.Entity) != "OfList"
                || owner.EndsWith("LazyExtensions", StringComparison.Ordinal)
            );
    }

    /// <summary>Whether the closure made at an offset helps to compute a finished result, and so is no main loop.</summary>
    public bool FeedsResult(int offset)
    {
        for (var next = ReceiverOf(offset); next.IsCall; next = ReceiverOf(next.Start))
        {
            var (owner, name) = (image.TypeNameOf(next.Entity), image.NameOf(next.Entity));
            if (name.StartsWith("Iterate", StringComparison.Ordinal))
                return false;
            if (owner != "Microsoft.FSharp.Collections.SeqModule")
                return owner.StartsWith("Microsoft.FSharp.", StringComparison.Ordinal)
                        && owner.EndsWith("Module", StringComparison.Ordinal)
                    || owner == "System.String";
            if (Collectors.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal)))
                return true;
        }
        return false;
    }

    /// <summary>Whether the closure made at an offset sets up a service or options that the host keeps.</summary>
    public bool IsGivenToHost(int offset)
    {
        var receiver = ReceiverOf(offset).Entity;
        return image.TypeNameOf(receiver).StartsWith("Microsoft.Extensions.", StringComparison.Ordinal)
            && !image.TypeNameOf(receiver).Contains(".Caching.")
            && !image.NameOf(receiver).EndsWith("Scoped", StringComparison.Ordinal);
    }

    /// <summary>The offsets at which the method can be cut in two: no value, local, jump or handler goes across.</summary>
    public List<int> Cuts()
    {
        List<(int From, int To)> spans =
        [
            .. from jump in Instructions
            from target in jump.Targets(Body.Il)
            select (Math.Min(jump.Start, target), Math.Max(jump.End, target)),
            .. from region in Body.Block.ExceptionRegions
            select (region.TryOffset, region.HandlerOffset + region.HandlerLength),
            .. from uses in Instructions.Where(use => use.Local is not null).GroupBy(use => use.Local)
            where uses.Any(use => !use.StoresLocal)
            select (uses.First().Start, uses.Last().End),
        ];
        var covered = new bool[Body.Il.Length + 1];
        foreach (var (from, to) in spans)
            covered.AsSpan(from + 1, to - from - 1).Fill(true);

        var depthAt = Body
            .Block.ExceptionRegions.Where(region =>
                region.Kind is ExceptionRegionKind.Catch or ExceptionRegionKind.Filter
            )
            .SelectMany(region => new[] { region.HandlerOffset, region.FilterOffset })
            .Distinct()
            .ToDictionary(offset => offset, _ => 1);
        List<int> cuts = [];
        var depth = 0;
        foreach (var instruction in Instructions)
        {
            depth = depthAt.GetValueOrDefault(instruction.Start, depth);
            if (depth == 0 && !covered[instruction.Start])
                cuts.Add(instruction.Start);
            depth += StackChangeOf(instruction);
            foreach (var target in instruction.Targets(Body.Il))
                depthAt[target] = instruction.Code is ILOpCode.Leave or ILOpCode.Leave_s ? 0 : depth;
            if (instruction.Info.FlowControl is FlowControl.Branch or FlowControl.Return or FlowControl.Throw)
                depth = 0;
        }
        return [.. cuts, Body.Il.Length];
    }

    Instruction ReceiverOf(int offset) =>
        Instructions
            .SkipWhile(instruction => instruction.Start <= offset)
            .FirstOrDefault(next =>
                next.Code is ILOpCode.Call or ILOpCode.Callvirt
                && !image.NameOf(next.Entity).StartsWith("get_", StringComparison.Ordinal)
                && image.NameOf(next.Entity) is not ("Cons" or "CreateSequence" or "RangeInt32")
                && image.AssemblyOf(next.Entity) != image.Name
            );

    bool FollowsPrintf(int offset) =>
        Instructions
            .TakeWhile(instruction => instruction.Start < offset)
            .Reverse()
            .TakeWhile(earlier => earlier.Code != ILOpCode.Pop)
            .Any(earlier =>
                earlier.IsCall
                && image.NameOf(earlier.Entity) is "PrintFormatLine" or "PrintFormat" or "PrintFormatLineToError"
            );

    int StackChangeOf(Instruction instruction)
    {
        if (!instruction.IsCall && instruction.Code != ILOpCode.Calli)
            return CountOf(instruction.Info.StackBehaviourPush) - CountOf(instruction.Info.StackBehaviourPop);
        var signature = instruction.IsCall
            ? image.MemberOf(instruction.Entity).Signature
            : image.Metadata.GetStandaloneSignature((StandaloneSignatureHandle)instruction.Entity).Signature;
        var blob = image.Metadata.GetBlobReader(signature);
        var header = blob.ReadSignatureHeader();
        if (header.IsGeneric)
            blob.ReadCompressedInteger();
        var arguments = blob.ReadCompressedInteger();
        if (instruction.Code == ILOpCode.Newobj)
            return 1 - arguments;
        var results = blob.ReadSignatureTypeCode() == SignatureTypeCode.Void ? 0 : 1;
        return results - arguments - (header.IsInstance ? 1 : 0) - (instruction.IsCall ? 0 : 1);
    }

    // The names list the operands, as in Popref_popi_pop1.
    static int CountOf(StackBehaviour behaviour) =>
        behaviour is StackBehaviour.Pop0 or StackBehaviour.Push0 or StackBehaviour.Varpop
            ? 0
            : behaviour.ToString().Count('_') + 1;
}
