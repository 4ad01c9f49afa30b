namespace Fslive.Differ;

/// <summary>A stretch of an initialiser that can run by itself: it defines values, or else it is a statement.</summary>
sealed class Step(Initialiser owner, int start, int end, List<EntityHandle> fields, Print code)
{
    public Initialiser Owner => owner;
    public int Start => start;
    public int End => end;

    /// <summary>The static fields that it sets.</summary>
    public List<EntityHandle> Fields => fields;

    /// <summary>Equal for equal code, wherever in the method it stands.</summary>
    public Print Code => code;

    public int? Line => owner.Build.Image.PositionOf(owner.Method, end - 1)?.Line;

    public string Position => Labels.At(owner.Build.Image, owner.Method, end - 1);
}

/// <summary>A method that runs once and sets static fields: a file's top-level code, or a static constructor.</summary>
sealed class Initialiser
{
    public const string OfModule = "staticInitialization@";

    public readonly Translation Build;
    public readonly MethodDefinitionHandle Method;
    public readonly List<Step> Steps = [];

    readonly Flow flow;
    readonly byte[] liveIl;

    public Initialiser(Translation build, MethodDefinitionHandle method)
    {
        (Build, Method) = (build, method);
        flow = new(build.Image, build.Image.BodyOf(method)!);
        liveIl = build.Bodies.Translate(flow.Body);
        var cuts = flow.Cuts();
        var next = 0;
        foreach (var (start, end) in cuts.Zip(cuts.Skip(1)))
        {
            var first = next;
            while (next < flow.Instructions.Count && flow.Instructions[next].Start < end)
                next++;
            Add(flow.Instructions[first..next], start, end);
        }
    }

    public static bool Is(Image image, MethodDefinitionHandle method) =>
        image.NameOf(method) is ".cctor" or "main@" or OfModule
        && !image.IsClosure((TypeDefinitionHandle)image.OwnerOf(method));

    public Step? StepAt(int offset) => Steps.Find(step => step.Start <= offset && offset < step.End);

    public IEnumerable<Instruction> UsesIn(Step step) =>
        flow.Body.Tokens.Where(use => step.Start <= use.Start && use.Start < step.End);

    /// <summary>A method body that runs only these steps. The others become nops, so that no offset moves.</summary>
    public byte[] Slice(IReadOnlyCollection<Step> steps)
    {
        var il = new byte[steps.Max(step => step.End) + 1];
        foreach (var step in steps)
            liveIl.AsSpan(step.Start..step.End).CopyTo(il.AsSpan(step.Start));
        il[^1] = (byte)ILOpCode.Ret;
        var regions = flow.Body.Block.ExceptionRegions.Where(region => steps.Contains(StepAt(region.TryOffset)));
        return Build.Bodies.Encode(il, flow.Body.Block, regions);
    }

    void Add(List<Instruction> code, int start, int end)
    {
        var image = Build.Image;
        var stored = code.Where(store =>
                store.Code == ILOpCode.Stsfld && image.OwnerOf(store.Entity).Kind == HandleKind.TypeDefinition
            )
            .Select(store => store.Entity)
            .ToList();
        // Each file has a field named init@, which is touched only to make its initialiser run.
        var fields = stored.FindAll(field => image.NameOf(field) != "init@");
        if (fields.Count == 0 && !code.Exists(HasEffect))
            return;
        // Statements on or below a value's own line are the first part of its definition.
        if (
            fields is [var field, ..]
            && Build.Values.Find(field) is { IsMutable: false }
            && image.LineOf(image.MemberOf(field).Name) is { } line
        )
            while (
                Steps is [.., { Fields: [] } last]
                && image.PositionOf(Method, last.End - 1, notBefore: last.Start)?.Line >= line
            )
            {
                code.InsertRange(
                    0,
                    flow.Instructions.Where(earlier => last.Start <= earlier.Start && earlier.Start < start)
                );
                start = last.Start;
                Steps.Remove(last);
            }
        Steps.Add(new(this, start, end, fields, PrintOf(code)));
    }

    /// <summary>Reading a module value into a local, for the debugger, is no effect.</summary>
    bool HasEffect(Instruction instruction) =>
        instruction.IsCall
            ? !(
                Build.Tokens[instruction.Entity].Kind == HandleKind.MethodDefinition
                && Build.Image.NameOf(instruction.Entity).StartsWith("get_", StringComparison.Ordinal)
            )
            : instruction.Code is ILOpCode.Throw or ILOpCode.Stfld or ILOpCode.Stobj
                || instruction.Info.Name!.StartsWith("stelem", StringComparison.Ordinal)
                || instruction.Code.IsBranch();

    /// <summary>Locals are renumbered when a value is put in above, which also changes the lengths of instructions.</summary>
    Print PrintOf(List<Instruction> code)
    {
        code = code.FindAll(instruction => instruction.Code != ILOpCode.Nop);
        List<int> locals = [];
        Print print = default;
        foreach (var instruction in code)
            if (instruction.Local is { } local)
            {
                if (!locals.Contains(local))
                    locals.Add(local);
                print = print.And(instruction.Info.Name!.Split('.')[0]).And(locals.IndexOf(local));
            }
            else if (instruction.Code.IsBranch() || instruction.Code == ILOpCode.Switch)
                print = instruction
                    .Targets(flow.Body.Il)
                    .Aggregate(print.And(instruction.Info.Name!.Replace(".s", "")), (sum, target) =>
                        sum.And(code.FindIndex(other => other.Start >= target))
                    );
            else
                print = print.And(liveIl.AsSpan(instruction.Start..instruction.End));
        return print;
    }
}
