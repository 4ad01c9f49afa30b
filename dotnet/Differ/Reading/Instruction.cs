using System.Reflection.Emit;

namespace Fslive.Differ;

/// <summary>One IL instruction. <c>Number</c> is its operand when that is a token, a local or a branch's target.</summary>
readonly record struct Instruction(ILOpCode Code, int Start, int Operand, int End, int Number)
{
    static readonly OpCode[] Known = KnownCodes();

    public OpCode Info => Known[IndexOf((int)Code)];

    public bool HasToken =>
        Info.OperandType
            is OperandType.InlineField
                or OperandType.InlineMethod
                or OperandType.InlineSig
                or OperandType.InlineString
                or OperandType.InlineTok
                or OperandType.InlineType;

    public EntityHandle Entity => HasToken && Code != ILOpCode.Ldstr ? MetadataTokens.EntityHandle(Number) : default;

    public bool IsCall => Code is ILOpCode.Call or ILOpCode.Callvirt or ILOpCode.Newobj;

    public bool StoresLocal =>
        Code is (>= ILOpCode.Stloc_0 and <= ILOpCode.Stloc_3) or ILOpCode.Stloc_s or ILOpCode.Stloc;

    /// <summary>The local that it loads, stores or takes the address of.</summary>
    public int? Local =>
        Code switch
        {
            >= ILOpCode.Ldloc_0 and <= ILOpCode.Ldloc_3 => Code - ILOpCode.Ldloc_0,
            >= ILOpCode.Stloc_0 and <= ILOpCode.Stloc_3 => Code - ILOpCode.Stloc_0,
            ILOpCode.Ldloc_s or ILOpCode.Ldloca_s or ILOpCode.Stloc_s => Number,
            ILOpCode.Ldloc or ILOpCode.Ldloca or ILOpCode.Stloc => Number,
            _ => null,
        };

    public IEnumerable<int> Targets(byte[] il)
    {
        if (Code.IsBranch())
            yield return Number;
        else if (Code == ILOpCode.Switch)
            for (var at = Operand + 4; at < End; at += 4)
                yield return End + BitConverter.ToInt32(il, at);
    }

    public static Instruction At(byte[] il, int start)
    {
        var code = il[start] == 0xFE ? 0xFE00 | il[start + 1] : il[start];
        var operand = start + (code > 0xFF ? 2 : 1);
        var (length, number) = Known[IndexOf(code)].OperandType switch
        {
            OperandType.InlineNone => (0, 0),
            OperandType.ShortInlineBrTarget => (1, operand + 1 + (sbyte)il[operand]),
            OperandType.InlineBrTarget => (4, operand + 4 + BitConverter.ToInt32(il, operand)),
            OperandType.ShortInlineI or OperandType.ShortInlineVar => (1, il[operand]),
            OperandType.InlineVar => (2, BitConverter.ToUInt16(il, operand)),
            OperandType.InlineI8 or OperandType.InlineR => (8, 0),
            OperandType.InlineSwitch => (4 + 4 * BitConverter.ToInt32(il, operand), BitConverter.ToInt32(il, operand)),
            _ => (4, BitConverter.ToInt32(il, operand)),
        };
        return new((ILOpCode)code, start, operand, operand + length, number);
    }

    public static List<Instruction> Decode(byte[] il, bool onlyWithTokens = false)
    {
        List<Instruction> all = [];
        for (var at = 0; at < il.Length; )
        {
            var next = At(il, at);
            if (!onlyWithTokens || next.HasToken)
                all.Add(next);
            at = next.End;
        }
        return all;
    }

    static int IndexOf(int code) => code > 0xFF ? 0x100 + (code & 0xFF) : code;

    static OpCode[] KnownCodes()
    {
        var known = new OpCode[0x200];
        foreach (var code in typeof(OpCodes).GetFields().Select(field => (OpCode)field.GetValue(null)!))
            known[IndexOf((ushort)code.Value)] = code;
        return known;
    }
}
