/// The compiler recurses as deeply as the code is nested, and a full stack ends the process.
[<AutoOpen>]
module Running

open System.Runtime.CompilerServices
open System.Threading

/// On this thread, which has the large stack.
let runHere (cancellation: CancellationToken) (work: Async<'T>) : 'T =
    Async.StartImmediateAsTask(work, cancellation).GetAwaiter().GetResult()

/// A walk over syntax asks before it goes a level deeper.
let isStackFull () : bool =
    not (RuntimeHelpers.TryEnsureSufficientExecutionStack())
