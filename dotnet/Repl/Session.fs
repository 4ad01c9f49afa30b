namespace Fslive.Repl

open System
open System.IO
open System.Threading
open FSharp.Compiler.Interactive.Shell
open Fslive.Repl.Messages

/// F# Interactive. Its members must be called one at a time.
type Session(start: StartParams, progress: string -> unit) =
    static let compileGraceMs = 1000

    let projects = start.Images |> Seq.map Path.GetFileNameWithoutExtension |> Set
    let echo = new StringWriter(NewLine = "\n")
    let holdings = Holdings()
    let mutable runner = Runner("fslive evaluation", None)
    let compiled = new ManualResetEvent(false)
    let mutable format: obj -> string = string
    let mutable it: obj option = None
    let mutable callersDirectory = ""
    let mutable compilersDirectory = ""

    let printer =
        Printer(Setup.settings (), start.PrintLimitMs, start.LongestString, fun value -> format value)

    let defines = Options.defines start.Arguments

    let create (images: string[]) =
        let arguments =
            [|
                yield! Setup.arguments start.References images
                "--preferreduilang:en-US"
                yield! start.Arguments
            |]

        let fsi =
            Setup.create printer arguments start.TemporaryDirectory echo (new StringWriter())

        fsi.ValueBound.Add(fun (value, _, name) ->
            if name = "it" then
                it <- Some value)

        format <- fun value -> fsi.FormatValue(value, typeof<obj>)
        compilersDirectory <- ""
        fsi

    let mutable fsi = create start.Images

    let createReferences () =
        References(fsi, start.Arguments, projects, true, progress)

    let mutable references = createReferences ()
    let statements = Statements defines

    do
        // The first submission and the first value are slow, which must not count against the time for printing.
        fsi.EvalInteractionNonThrowing "do ()" |> ignore
        printer.WarmUp()
        holdings.Compiled.Add(fun () -> compiled.Set() |> ignore)

    /// Follows the caller, but leaves alone a directory that the user's code has chosen since.
    let follow (directory: string) =
        if directory <> callersDirectory && Directory.Exists directory then
            Directory.SetCurrentDirectory directory
            callersDirectory <- directory

    /// A file's folder is only where its directives look.
    let enter (file: string) =
        let directory = Path.GetDirectoryName file

        if directory <> compilersDirectory && Directory.Exists directory then
            Setup.lookIn directory fsi
            compilersDirectory <- directory

    /// User code can make a text that is too long for the daemon to read.
    let shortened (text: string) =
        match text.Length - start.LongestValue with
        | excess when excess > 0 -> $"{text.Substring(0, start.LongestValue)}+[{excess} chars]"
        | _ -> text

    let describe (error: exn) =
        let thrown = Failures.thrownOf error

        let brief =
            { thrown with
                Message = shortened thrown.Message
                StackTrace = shortened thrown.StackTrace
            }

        Some(brief, Failures.framesOf projects error)

    let interact (text: string) (file: string) (token: CancellationToken) =
        let outcome, reported = fsi.EvalInteractionNonThrowing(text, file, token)
        let diagnostics = Array.map Failures.diagnosticOf reported

        match outcome with
        // The lexer's errors, such as a string that never ends, come with a success.
        | Choice1Of2 _ -> diagnostics |> Array.forall (fun found -> found.Severity <> "error"), diagnostics, None
        | Choice2Of2(:? FsiCompilationException) -> false, diagnostics, None
        | Choice2Of2 error -> false, diagnostics, describe error

    let run (piece: Piece) (file: string) (token: CancellationToken) =
        match references.Prepare(Pieces.padded piece, file) with
        | Ok text ->
            let succeeded, _, _ as outcome = interact text file token

            if succeeded then
                references.Accept()

            outcome
        | Error refusals -> false, refusals, None

    member _.Defines: string list = defines

    member _.Evaluate(request: EvaluateParams, token: CancellationToken) : EvaluateResult =
        let clock = Diagnostics.Stopwatch.StartNew()
        follow request.Directory
        enter request.File
        echo.GetStringBuilder().Clear() |> ignore
        printer.TakeValues() |> ignore
        printer.IsSilent <- not request.PrintsValues
        holdings.BeginPiece()
        it <- None
        compiled.Reset() |> ignore
        let result = runner.Start(fun () -> run request.Piece request.File token)

        if WaitHandle.WaitAny [| runner.Finished; token.WaitHandle |] = 1 then
            // An abort inside the compiler could spoil its caches, so it gets a moment to reach the user's code.
            WaitHandle.WaitAny([| runner.Finished; compiled |], compileGraceMs) |> ignore

            if not (runner.Finished.WaitOne 20) then
                runner <- runner.Stop()

        let state, diagnostics, thrown =
            match result () with
            | Some(Ok(true, diagnostics, _)) -> "succeeded", diagnostics, None
            | Some(Ok(false, diagnostics, thrown)) when not token.IsCancellationRequested ->
                "failed", diagnostics, thrown
            | Some(Error error) when not token.IsCancellationRequested -> "failed", [||], describe error
            | _ -> "cancelled", [||], None

        {
            State = state
            Echo = if state = "succeeded" then echo.ToString() else ""
            Values = printer.TakeValues() |> Array.map shortened
            Diagnostics = diagnostics
            Thrown = Option.map fst thrown
            Frames = thrown |> Option.map snd |> Option.defaultValue [||]
            Held =
                if state = "succeeded" then
                    holdings.Hold fsi.TryFindBoundValue
                else
                    [||]
            Milliseconds = clock.Elapsed.TotalMilliseconds
        }

    /// F# Interactive cannot read an assembly a second time, so another takes its place.
    member _.Retype(request: RetypeParams) : RetypeResult =
        let survivors = holdings.KeepOnly(request.Keep, Set request.ReplacedTypes)
        Setup.dispose fsi
        fsi <- create request.Images
        references <- createReferences ()
        { Survivors = survivors }

    member _.Outline(piece: Piece) : OutlineResult =
        {
            Parts = Outline.partsOf fsi.InteractiveChecker defines piece
        }

    member _.NextStatement(request: NextStatementParams) : NextStatementResult =
        follow request.Directory
        printer.ReportUserCommandLineArgs request.CommandLine
        statements.Next(fsi, request.Piece, request.FollowsSuccess)

    /// The JSON form of the last piece's `it`. A function is compiled to a method, and so is no value.
    member _.Json() : string option = it |> Option.bind Json.ofValue

    member _.Uses(piece: Piece) : UsesResult = Symbols.usesOf fsi projects piece

    member _.Complete(name: string) : string[] =
        fsi.GetCompletions name |> Seq.distinct |> Seq.toArray

    /// For `Questions`, which need not wait for the other members.
    member _.Interactive: FsiEvaluationSession = fsi

    member _.Declarations(assemblies: string[]) : Declaration[] = Symbols.declarationsOf fsi assemblies
