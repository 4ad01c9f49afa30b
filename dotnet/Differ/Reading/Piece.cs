namespace Fslive.Differ;

static class Piece
{
    /// <summary>Refuses a piece that uses something of another file which only that file's declarations would explain.</summary>
    public static Image Read(string path)
    {
        var piece = new Image(path, isPiece: true);
        foreach (var method in piece.Metadata.MethodDefinitions)
        foreach (var use in piece.BodyOf(method)?.Tokens ?? [])
            if (piece.IsInOtherFile(use.Entity) && (IsStaticState(piece, use) || HasLineInName(piece, use.Entity)))
                throw new Refusal($"{Labels.Of(piece, method)} reaches into another file");
        return piece;
    }

    /// <summary>A file's <c>init@</c> is touched only to make its initialiser run.</summary>
    static bool IsStaticState(Image piece, Instruction use) =>
        use.Code is ILOpCode.Ldsfld or ILOpCode.Ldsflda or ILOpCode.Stsfld && piece.NameOf(use.Entity) != "init@";

    static bool HasLineInName(Image piece, EntityHandle used) =>
        piece.MemberOf(used).Name is var member && piece.Stem(member) != piece.Text(member)
        || piece.LineOf(piece.Metadata.GetTypeReference((TypeReferenceHandle)piece.OwnerOf(used)).Name) is not null;
}
