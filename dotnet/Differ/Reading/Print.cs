using System.Runtime.InteropServices;

namespace Fslive.Differ;

/// <summary>A 64-bit digest that stands for a name, a signature or some code.</summary>
readonly record struct Print(ulong Value)
{
    public Print And(ulong part)
    {
        var high = Math.BigMul(Value ^ 0xA0761D6478BD642F, part ^ 0xE7037ED1A0B428DB, out var low);
        return new(high ^ low ^ ulong.RotateLeft(Value, 23) + part);
    }

    public Print And(int part) => And((ulong)(uint)part);

    public Print And(Print part) => And(part.Value);

    public Print And(string text) => And(MemoryMarshal.AsBytes(text.AsSpan()));

    public Print And(ReadOnlySpan<byte> bytes)
    {
        var print = And(bytes.Length);
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
            print = print.And(word);
        ulong rest = 0;
        foreach (var last in bytes[(bytes.Length & ~7)..])
            rest = rest << 8 | last;
        return print.And(rest);
    }

    /// <summary>Joins prints whose order does not matter.</summary>
    public Print Plus(Print other) => new(Value + other.Value);

    public override string ToString() => Value.ToString("x16");

    public static Print Of(string text) => default(Print).And(text);

    public static Print Of(int number) => default(Print).And(number);
}
