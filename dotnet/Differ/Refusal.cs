namespace Fslive.Differ;

/// <summary>The edit cannot be applied to the running process. The message names it, for the user.</summary>
sealed class Refusal(string reason) : Exception(reason);
