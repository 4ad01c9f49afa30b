namespace Fslive.Repl

// ControlledExecution is marked obsolete because an abort can damage state. Here the alternative is to lose all of it.
#nowarn "44"

open System
open System.Runtime
open System.Threading

/// A thread that runs one piece of work at a time, until it is stopped. It is the same thread each time, so that a
/// culture or thread-local value that the user sets stays set. It is never used again after a stop, because on Unix an
/// abort leaves blocked the signal by which the next abort, or a garbage collection, would reach it.
///
/// An abort is safe while the thread waits, or loops without making calls. Otherwise, on Unix, the runtime may raise it
/// as a method returns, where it has no handler and ends the process. So the thread is first steered into a wait.
type Runner(name: string, inherited: ExecutionContext option) =
    static let wantsPause = new ThreadLocal<bool ref>(fun () -> ref false)

    let pause = ref false
    let posted = new AutoResetEvent(false)
    let finished = new ManualResetEvent(true)
    let abort = new CancellationTokenSource()
    let mutable job: unit -> unit = ignore
    let mutable context = inherited

    let serve () =
        wantsPause.Value <- pause
        inherited |> Option.iter ExecutionContext.Restore

        try
            try
                while posted.WaitOne() do
                    ControlledExecution.Run(Action job, abort.Token)
                    context <- Option.ofObj (ExecutionContext.Capture())
                    finished.Set() |> ignore
            with
            | :? OperationCanceledException
            | :? ThreadInterruptedException -> ()
        finally
            finished.Set() |> ignore

    let thread = Thread(serve, 16 <<< 20, IsBackground = true, Name = name)
    do thread.UnsafeStart()

    let stopOnceWaiting (patienceMs: int64) =
        let clock = Diagnostics.Stopwatch.StartNew()

        let isWaiting () =
            thread.ThreadState.HasFlag ThreadState.WaitSleepJoin

        pause.Value <- true

        while not (isWaiting () || clock.ElapsedMilliseconds > patienceMs || finished.WaitOne 10) do
            ()

        // What runs while the stack unwinds may print freely.
        pause.Value <- false
        // Cancel returns only when the thread has left the work.
        Thread(ThreadStart abort.Cancel, IsBackground = true).Start()

        while not (thread.Join 30) do
            // An abort does not wake a waiting thread.
            thread.Interrupt()

    /// A place where a runner that is being stopped waits for its abort. Any other thread goes straight on.
    static member SafePoint() : unit =
        if wantsPause.Value.Value then
            Thread.Sleep Timeout.Infinite

    member _.Finished: WaitHandle = finished

    /// Gives a function that tells the result, which is None unless the work has run to its end.
    member _.Start(work: unit -> 'T) : unit -> Result<'T, exn> option =
        let result = ref None

        job <-
            fun () ->
                try
                    result.Value <- Some(Ok(work ()))
                with
                | :? ThreadAbortException -> ()
                | error -> result.Value <- Some(Error error)

        finished.Reset() |> ignore
        posted.Set() |> ignore
        fun () -> result.Value

    /// Gives this runner's successor once the work has stopped, which is never in native code or a `finally` block.
    member _.Stop() : Runner =
        stopOnceWaiting 150L
        Runner(name, context)

    /// Gives this runner's successor at once. The work is stopped if that ever becomes safe.
    member _.Abandon() : Runner =
        Thread((fun () -> stopOnceWaiting Int64.MaxValue), IsBackground = true).Start()
        Runner(name, context)
