namespace Fslive.Repl

// ControlledExecution is marked obsolete because an abort can damage state. Here the alternative is to lose all of it.
#nowarn "44"

open System
open System.Runtime
open System.Threading

/// A thread that runs one piece of work at a time, and can be stopped in a loop or a wait.
/// It is the same thread each time, so that a culture or thread-local value that the user sets stays set.
type Runner(name: string) =
    let posted = new AutoResetEvent(false)
    let finished = new ManualResetEvent(true)
    let mutable job: unit -> unit = ignore
    let mutable abort = new CancellationTokenSource()
    let mutable retired = false

    let serve () =
        while not retired do
            try
                posted.WaitOne() |> ignore

                try
                    // An interrupt that came too late for the last job must not reach this one.
                    Thread.Sleep 0
                with :? ThreadInterruptedException ->
                    ()

                try
                    ControlledExecution.Run(Action job, abort.Token)
                finally
                    finished.Set() |> ignore
            with
            | :? OperationCanceledException
            | :? ThreadInterruptedException -> ()

    let thread = Thread(serve, 16 <<< 20, IsBackground = true, Name = name)
    do thread.UnsafeStart()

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

        abort <- new CancellationTokenSource()
        finished.Reset() |> ignore
        posted.Set() |> ignore
        fun () -> result.Value

    /// Returns once the work has stopped, which is never if it is in native code or a `finally` block.
    member _.Stop() : unit =
        // Cancel returns only when the thread has left the work.
        Thread(ThreadStart abort.Cancel, IsBackground = true).Start()

        while not (finished.WaitOne 30) do
            // An abort does not wake a waiting thread.
            thread.Interrupt()

    /// Stops the work and lets the thread end.
    member this.Retire() : unit =
        this.Stop()
        retired <- true
        thread.Interrupt()
