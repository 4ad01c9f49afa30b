using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Runtime.CompilerServices;

namespace Fslive.Differ;

/// <summary>What patching needs to know of a probed image. It is worked out once for all the hosts that have the image.</summary>
sealed class ProbedModels
{
    readonly ConditionalWeakTable<ProbedImage, Outline> outlines = [];
    readonly ConditionalWeakTable<ProbedImage, Translation> loaded = [];
    readonly ConditionalWeakTable<Image, ProbedImage> origins = [];
    readonly ConcurrentDictionary<string, Lock> locks = [];

    /// <summary>To be held while any model of this assembly is in use, since reading one fills its caches.</summary>
    public Lock LockOf(string assembly) => locks.GetOrAdd(assembly, _ => new());

    public Outline OutlineOf(ProbedImage probed) => outlines.GetValue(probed, _ =>
        {
            var image = new Image(probed.Units.Image.Path, probed.Bytes, probed.Units.Image.IsPiece);
            origins.Add(image, probed);
            return new(image, new(image, ImmutableDictionary<(string, string), int>.Empty));
        });

    /// <summary>As a host has it before any delta. Its module must take none.</summary>
    public Translation AsLoaded(ProbedImage probed) =>
        loaded.GetValue(probed, _ => new(OutlineOf(probed), new(OutlineOf(probed).Image), continued: null));

    public ProbedImage? OriginOf(Image image) => origins.TryGetValue(image, out var probed) ? probed : null;
}
