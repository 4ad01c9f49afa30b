namespace Fslive.Differ;

/// <summary>The units and digests of one outermost type. Digests are summed, so a piece's shares can replace an image's.</summary>
sealed class Share(Image image)
{
    public readonly List<CodeUnit> Units = [];

    /// <summary>The runs of its probe numbers.</summary>
    public readonly List<(int Start, int End)> Ranges = [];

    public Image Image => image;
    public Print Shape { get; private set; }
    public Print Members { get; private set; }
    public Print Initialisers { get; private set; }
    public Print Code { get; private set; }

    public void Declare((Print Shape, Print Members) type) =>
        (Shape, Members) = (Shape.Plus(type.Shape), Members.Plus(type.Members));

    public void Add(CodeUnit unit, Print id, bool isInitialiser)
    {
        Units.Add(unit);
        Code = Code.Plus(id);
        if (isInitialiser)
            Initialisers = Initialisers.Plus(id);
        var end = unit.First + 1 + unit.Points.Length;
        if (Ranges is [.., var last] && last.End == unit.First)
            Ranges[^1] = (last.Start, end);
        else
            Ranges.Add((unit.First, end));
    }
}
