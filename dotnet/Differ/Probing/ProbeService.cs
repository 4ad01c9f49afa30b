using System.Collections.Concurrent;
using Fslive.Channel;
using Fslive.Differ.Messages;

namespace Fslive.Differ;

/// <summary>Answers the requests about probed images. They are known by path, until the daemon forgets them.</summary>
sealed class ProbeService
{
    readonly ConcurrentDictionary<string, (AssemblyUnits Units, Lazy<ProbedImage> Probed)> images = [];
    readonly ConcurrentDictionary<string, ProbedProgram> programs = [];
    readonly ProbeNumbers numbers = new();
    readonly ProbedModels models = new();

    public void Serve(DaemonChannel channel)
    {
        channel.Handle(Protocol.Number, (request, _) => Done(() =>
            {
                foreach (var (id, probes) in request.Units.Zip(request.Probes))
                    numbers.Of(new(Convert.ToUInt64(id, 16)), probes);
            }));
        channel.Handle(Protocol.Read, (request, _) => Read(request));
        channel.Handle(Protocol.WriteProbed, (request, _) => Done(() => Probed(request.Image).WriteTo(request.Output)));
        channel.Handle(Protocol.Host, (request, _) =>
            Done(() => programs[request.Program] = new([.. request.Images.Select(Probed)], models))
        );
        channel.Handle(Protocol.Prepare, (request, _) => With(request.Program, program => Done(program.Prepare)));
        channel.Handle(Protocol.Advance, (request, _) =>
            With(request.Program, program => Advance(program, request.Images))
        );
        channel.Handle(Protocol.LocateProbed, (request, _) =>
            With(request.Program, program => new LocateProbedResult([.. request.Frames.Select(program.PositionOf)]))
        );
        channel.Handle(Protocol.Moves, (request, _) =>
            new MovesResult([.. images[request.From].Units.MovesTo(images[request.To].Units)])
        );
        channel.Handle(Protocol.Points, (request, _) =>
            new PointsResult([.. new CountedPoints(Probed(request.Image).Units).All()])
        );
        channel.Handle(Protocol.Forget, (request, cancellation) => Done(() =>
            {
                Array.ForEach(request.Images, image => images.TryRemove(image, out _));
                Array.ForEach(request.Programs, program => programs.TryRemove(program, out _));
            }));
    }

    ReadResult Read(ReadParams request)
    {
        numbers.KeepBelow(request.ProbeCount);
        var image = request.Over is null ? new Image(request.Image, isPiece: false) : Piece.Read(request.Image);
        var units = new CodeUnits(image, request.WithLines, numbers);
        var all = request.Over is null ? new AssemblyUnits(units) : images[request.Over].Units.With(units);
        var capacity = numbers.Capacity;
        var probed = new Lazy<ProbedImage>(() => new(units, capacity));
        images[request.Image] = (all, probed);
        // It is nearly always wanted next, and the daemon has yet to choose the tests.
        Task.Run(() => probed.Value);
        var summary = all.SummaryAfter(units);
        units.Added.Clear();
        return summary;
    }

    AdvanceResult Advance(ProbedProgram program, string?[] next)
    {
        try
        {
            return program.Advance([.. next.Select(path => path is null ? null : Probed(path))]);
        }
        catch (Refusal refusal)
        {
            return new([], [], refusal.Message);
        }
    }

    ProbedImage Probed(string path) => images[path].Probed.Value;

    T With<T>(string id, Func<ProbedProgram, T> work)
    {
        var program = programs[id];
        lock (program)
            return work(program);
    }

    static Nothing Done(Action work)
    {
        work();
        return new Nothing();
    }
}
