/// <summary>Stands in for the type that NUnit added to its listener in 3.12.</summary>
sealed class TestMessage;
