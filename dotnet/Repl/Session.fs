namespace Fslive.Repl

open System
open System.IO
open System.Threading
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Interactive.Shell
open Fslive.Repl.Messages

/// F# Interactive. Its members must be called one at a time.
type Session(start: StartParams) =
    static let compileGraceMs = 1000

    let projects = start.Images |> Seq.map Path.GetFileNameWithoutExtension |> Set
    let echo = new StringWriter(NewLine = "\n")
    let holdings = Holdings()
    let mutable runner = Runner("fslive evaluation", None)
    let compiled = new ManualResetEvent(false)
    let mutable format: obj -> string = string
    let mutable callersDirectory = ""
    let mutable compilersDirectory = ""

    let printer =
        Printer(Setup.settings (), start.PrintLimitMs, start.LongestString, fun value -> format value)

    let create (images: string[]) =
        Setup.withEnvironment start.TemporaryDirectory (fun () ->
            let arguments =
                Array.append (Setup.arguments start.References images) start.Arguments

            let fsi =
                FsiEvaluationSession.Create(printer, arguments, TextReader.Null, echo, TextWriter.Null)

            format <- fun value -> fsi.FormatValue(value, typeof<obj>)
            compilersDirectory <- ""
            fsi)

    let mutable fsi = create start.Images

    do
        // The first submission and the first value are slow, which must not count against the time for printing.
        fsi.EvalInteractionNonThrowing "do ()" |> ignore
        printer.WarmUp()
        holdings.Compiled.Add(fun () -> compiled.Set() |> ignore)

    /// Follows the caller, but leaves alone a directory that the user's code has chosen since.
    let enter (directory: string) =
        if directory <> compilersDirectory && Directory.Exists directory then
            if directory <> callersDirectory then
                Directory.SetCurrentDirectory directory
                callersDirectory <- directory

            // The compiler has a directory of its own, in which #load and #r look.
            let literal = directory.Replace("\"", "\"\"")
            fsi.EvalInteractionNonThrowing("#silentCd @\"" + literal + "\"") |> ignore
            compilersDirectory <- directory

    let describe (error: exn) =
        Some(Failures.thrownOf error, Failures.framesOf projects error)

    let run (piece: Piece) (file: string) (token: CancellationToken) =
        match fsi.EvalInteractionNonThrowing(Pieces.padded piece, file, token) with
        // The lexer's errors, such as a string that never ends, come with a success.
        | Choice1Of2 _, diagnostics ->
            diagnostics
            |> Array.forall (fun found -> found.Severity <> FSharpDiagnosticSeverity.Error),
            diagnostics,
            None
        | Choice2Of2(:? FsiCompilationException), diagnostics -> false, diagnostics, None
        | Choice2Of2 error, diagnostics -> false, diagnostics, describe error

    member _.Evaluate(piece: Piece, file: string, printsValues: bool, token: CancellationToken) : EvaluateResult =
        enter (Path.GetDirectoryName file)
        echo.GetStringBuilder().Clear() |> ignore
        printer.TakeValues() |> ignore
        printer.IsSilent <- not printsValues
        holdings.BeginPiece()
        compiled.Reset() |> ignore
        let result = runner.Start(fun () -> run piece file token)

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
            Values = printer.TakeValues()
            Diagnostics = Array.map Failures.diagnosticOf diagnostics
            Thrown = Option.map fst thrown
            Frames = thrown |> Option.map snd |> Option.defaultValue [||]
            Held =
                if state = "succeeded" then
                    holdings.Hold(fsi.GetBoundValues())
                else
                    [||]
        }

    /// F# Interactive cannot read an assembly a second time, so another takes its place.
    member _.Retype(request: RetypeParams) : RetypeResult =
        let survivors = holdings.KeepOnly(request.Keep, Set request.ReplacedTypes)
        Setup.dispose fsi
        fsi <- create request.Images
        { Survivors = survivors }

    member _.Outline(piece: Piece) : OutlineResult =
        {
            Parts = Outline.partsOf fsi.InteractiveChecker piece
        }

    member _.Uses(piece: Piece) : UsesResult = Symbols.usesOf fsi projects piece

    member _.Complete(name: string) : string[] =
        fsi.GetCompletions name |> Seq.distinct |> Seq.toArray

    member _.Declarations(assemblies: string[]) : Declaration[] = Symbols.declarationsOf fsi assemblies
