using Xunit;

namespace Fslive.TestHost;

/// <summary>One test of each common kind, to take the engine down the paths that the user's tests will need.</summary>
public class Rehearsal
{
    public static IEnumerable<object[]> Rows =>
        [
            ["text", 1],
            [new object(), 2],
        ];

    [Fact]
    public static void Compares()
    {
        Assert.Equal("a", "a");
        Assert.Equal(1, 1);
        Assert.Equal<IEnumerable<string>>(["a"], ["a"]);
        Assert.Equal<object>(new Version(1, 0), new Version(1, 0));
        Assert.True(true);
    }

    [Fact]
    public async Task Waits() => await Task.Yield();

    [Fact]
    public void Fails() => Assert.Equal("a", "b");

    [Theory]
    [InlineData("text", 1, true, 1.5)]
    [InlineData(null, 2, false, 2.5)]
    public void TakesLiterals(string? text, int count, bool flag, double size) =>
        Assert.NotNull($"{text}{count}{flag}{size}");

    [Theory]
    [MemberData(nameof(Rows))]
    public void TakesRows(object value, int count) => Assert.NotEqual(value, count);
}
