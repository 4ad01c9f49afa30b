using Microsoft.VisualStudio.TestTools.UnitTesting;

namespace Fslive.TestHost;

/// <summary>One test of each common kind, to take the engine down the paths that the user's tests will need.</summary>
[TestClass]
public class Rehearsal
{
    [TestMethod]
    public async Task Waits() => await Task.Yield();

    [TestMethod]
    public void Fails() => Assert.AreEqual("a", "b");

    [TestMethod]
    [DataRow("text", 4)]
    public void TakesLiterals(string text, int length) => Assert.AreEqual(length, text.Length);
}
