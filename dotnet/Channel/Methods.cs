namespace Fslive.Channel;

/// <summary>A call from the daemon that this child answers.</summary>
public sealed record Request<TParams, TResult>(string Method);

/// <summary>A message from this child to the daemon.</summary>
public sealed record Notification<TParams>(string Method);

/// <summary>A message with no fields.</summary>
public sealed record Nothing;
