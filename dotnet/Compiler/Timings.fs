namespace Fslive.Compiler

open System.Collections.Generic
open System.Diagnostics
open Fslive.Compiler.Messages

/// The time that one request spent in each phase.
type Timings() =
    let totals = Dictionary<string, float>()

    member _.Measure (phase: string) (work: unit -> 'T) : 'T =
        let start = Stopwatch.GetTimestamp()
        let result = work ()

        totals[phase] <-
            totals.GetValueOrDefault phase
            + Stopwatch.GetElapsedTime(start).TotalMilliseconds

        result

    member _.Phases: Phase[] =
        [|
            for total in totals ->
                {
                    Name = total.Key
                    Milliseconds = total.Value
                }
        |]
