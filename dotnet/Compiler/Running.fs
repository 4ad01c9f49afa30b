[<AutoOpen>]
module Fslive.Compiler.Running

open System.Threading

/// On this thread, which has the large stack.
let runHere (cancellation: CancellationToken) (work: Async<'T>) : 'T =
    Async.StartImmediateAsTask(work, cancellation).GetAwaiter().GetResult()
