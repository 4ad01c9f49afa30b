namespace Fslive.Differ;

/// <summary>Copies a signature (ECMA-335 II.23.2), passing each type that it names through a function.</summary>
ref struct Signatures(BlobReader input, Func<EntityHandle, EntityHandle> map)
{
    BlobReader input = input;
    readonly List<byte> output = new(input.Length + 8);

    public static byte[] Rewrite(BlobReader blob, bool isType, Func<EntityHandle, EntityHandle> map)
    {
        var copier = new Signatures(blob, map);
        if (isType)
            copier.Type();
        else
            copier.Member();
        return [.. copier.output];
    }

    void Member()
    {
        var header = new SignatureHeader(Byte());
        if (header.Kind == SignatureKind.Field)
            Type();
        else if (header.Kind is SignatureKind.LocalVariables or SignatureKind.MethodSpecification)
            Types(Number());
        else
        {
            if (header.IsGeneric)
                Number();
            Types(Number() + 1);
        }
    }

    void Types(int count)
    {
        for (; count > 0; count--)
            Type();
    }

    void Type()
    {
        switch ((SignatureTypeCode)Byte())
        {
            case (SignatureTypeCode)SignatureTypeKind.Class or (SignatureTypeCode)SignatureTypeKind.ValueType:
                Token();
                break;
            case SignatureTypeCode.RequiredModifier or SignatureTypeCode.OptionalModifier:
                Token();
                Type();
                break;
            case SignatureTypeCode.Pointer or SignatureTypeCode.ByReference or SignatureTypeCode.SZArray:
            case SignatureTypeCode.Sentinel or SignatureTypeCode.Pinned:
                Type();
                break;
            case SignatureTypeCode.GenericTypeParameter or SignatureTypeCode.GenericMethodParameter:
                Number();
                break;
            case SignatureTypeCode.GenericTypeInstance:
                Type();
                Types(Number());
                break;
            case SignatureTypeCode.FunctionPointer:
                Member();
                break;
            case SignatureTypeCode.Array:
                Type();
                Number();
                // The sizes, then the lower bounds.
                for (var list = 0; list < 2; list++)
                for (var count = Number(); count > 0; count--)
                    Number();
                break;
        }
    }

    byte Byte()
    {
        output.Add(input.ReadByte());
        return output[^1];
    }

    int Number()
    {
        var ahead = input;
        var number = ahead.ReadCompressedInteger();
        while (input.Offset < ahead.Offset)
            Byte();
        return number;
    }

    void Token()
    {
        var coded = CodedIndex.TypeDefOrRefOrSpec(map(input.ReadTypeHandle()));
        if (coded >= 0x4000)
            output.AddRange([(byte)(0xC0 | coded >> 24), (byte)(coded >> 16), (byte)(coded >> 8)]);
        else if (coded >= 0x80)
            output.Add((byte)(0x80 | coded >> 8));
        output.Add((byte)coded);
    }
}
