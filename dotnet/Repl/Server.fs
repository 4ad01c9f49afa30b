module Fslive.Repl.Server

open System
open System.IO
open System.Runtime.ExceptionServices
open System.Text
open Fslive.Channel
open Fslive.Repl.Messages

/// Makes every write a safe point, so a loop that prints can always be cancelled.
type private PausingStream(inner: Stream) =
    inherit MemoryStream()

    override _.Write(bytes: ReadOnlySpan<byte>) : unit =
        inner.Write bytes
        Runner.SafePoint()

let private writerOn (stream: Stream) : TextWriter =
    new StreamWriter(new PausingStream(stream), UTF8Encoding false, leaveOpen = true, AutoFlush = true)

let serve () : unit =
    let channel = DaemonChannel.Connect()
    let output, errors = Console.OpenStandardOutput(), Console.OpenStandardError()
    Console.SetOut(writerOn output)
    Console.SetError(writerOn errors)

    // A failure on some other thread need not cost the user's definitions.
    ExceptionHandling.SetUnhandledExceptionHandler(fun error ->
        Console.Error.WriteLine $"Unhandled exception on a background thread: {error}"
        true)

    let started: (Session * byte[]) option ref = ref None

    let withSession (work: Session -> byte[] -> 'T) : 'T =
        match started.Value with
        | Some(session, endMark) -> lock session (fun () -> work session endMark)
        | None -> invalidOp "The session has not been started."

    let questions = obj ()

    let whileEvaluating (question: Session -> 'T) : 'T =
        lock questions (fun () -> question (fst started.Value.Value))

    channel.Handle(
        Protocol.Start,
        fun start _ ->
            let session =
                Session(start, fun message -> channel.Notify(Protocol.Progress, { Message = message }))
            // The user's code looks for its files beside its own assemblies.
            AppContext.SetData("APP_CONTEXT_BASE_DIRECTORY", start.BaseDirectory + string Path.DirectorySeparatorChar)
            started.Value <- Some(session, Encoding.UTF8.GetBytes start.EndMark)
            Nothing()
    )

    channel.Handle(
        Protocol.Evaluate,
        fun request token ->
            withSession (fun session endMark ->
                try
                    session.Evaluate(request, token)
                finally
                    output.Write(ReadOnlySpan endMark)
                    errors.Write(ReadOnlySpan endMark))
    )

    channel.Handle(
        Protocol.Declarations,
        fun request _ ->
            withSession (fun session _ ->
                {
                    Declarations = session.Declarations request.Assemblies
                })
    )

    channel.Handle(
        Protocol.Complete,
        fun request _ ->
            whileEvaluating (fun session ->
                {
                    Names = session.Complete request.Name
                })
    )

    channel.Handle(
        Protocol.Check,
        fun request _ -> whileEvaluating (fun session -> Questions.check session.Interactive request)
    )

    channel.Handle(
        Protocol.Completions,
        fun request _ -> whileEvaluating (fun session -> Questions.completions session.Interactive request)
    )

    channel.Handle(
        Protocol.Retype,
        fun request _ -> withSession (fun session _ -> lock questions (fun () -> session.Retype request))
    )

    channel.Handle(Protocol.Outline, fun request _ -> withSession (fun session _ -> session.Outline request.Piece))
    channel.Handle(Protocol.Uses, fun request _ -> withSession (fun session _ -> session.Uses request.Piece))

    channel.Handle(
        Protocol.NextStatement,
        fun request _ -> withSession (fun session _ -> session.NextStatement request)
    )

    channel.Handle(Protocol.Json, fun _ _ -> withSession (fun session _ -> { Json = session.Json() }))

    channel.Handle(
        Protocol.Tooltip,
        fun request _ -> whileEvaluating (fun session -> Tooltips.at session.Interactive request)
    )

    channel.Handle(Protocol.Split, fun request _ -> Pieces.split (fst started.Value.Value).Defines request.Code)
    channel.Serve Protocol.Version
