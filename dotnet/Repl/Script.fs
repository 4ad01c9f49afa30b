namespace Fslive.Repl

open System
open System.IO
open System.Text
open System.Text.RegularExpressions
open System.Threading
open Fslive.Repl.Messages

/// Holds what is written until the console is the caller's.
type private Outlet() =
    inherit TextWriter()

    let recent = StringBuilder()
    let mutable console = TextWriter.Null

    member _.Connect(target: TextWriter) : unit =
        target.Write(recent.ToString())
        console <- target

    member _.Forget() : unit = recent.Clear() |> ignore
    override _.Encoding = Encoding.UTF8
    override this.Write(character: char) = this.Write(string character)

    override _.Write(text: string) =
        recent.Append text |> ignore
        console.Write text

    /// What was written since `Forget`.
    override _.ToString() = recent.ToString()

/// F# Interactive for one run of one script, with the output and the exit code of `dotnet fsi`.
type Script(start: PrepareScriptParams) =
    static let rehearsal =
        """
open System
type Sample = { Name: string; Size: int }
type Choice = Yes of Sample | No
let sizes = [ for size in 1 .. 3 -> { Name = $"item {size}"; Size = size } ] |> List.map (fun item -> item.Size)
let show () = printfn "%d %s" (1 + 1) "two"; Console.WriteLine "three"; eprintfn "%A" fsi.CommandLineArgs
fprintfn IO.TextWriter.Null "%d %s %A" (List.sum sizes) (String.Join(",", sizes)) (match No with Yes _ -> [] | No -> sizes)
"""

    let settings = Setup.settings ()
    let output, errors = new Outlet(), new Outlet()
    let defines = Options.defines start.Arguments

    let create (output: TextWriter) (errors: TextWriter) =
        let arguments =
            [|
                yield! Setup.arguments start.References start.Images
                "--quiet"
                yield! start.Arguments
            |]

        Setup.create settings arguments start.TemporaryDirectory output errors

    let fsi = create output errors

    let references =
        let projects = start.Images |> Seq.map Path.GetFileNameWithoutExtension |> Set
        References(fsi, start.Arguments, projects, false, fun message -> errors.WriteLine message)

    let complain (error: Diagnostic) =
        errors.WriteLine $"{error.File}({error.Line},{error.Column}): error {error.Code}: {error.Message}"

    /// Whether the script may go on. The compiler has printed what it has against it.
    let interact (file: string) (text: string) =
        errors.Forget()

        match references.Prepare(text, file) with
        | Error refusals ->
            Array.iter complain refusals
            false
        | Ok prepared ->
            try
                fsi.EvalInteraction(prepared, file)
                references.Accept()
                true
            with _ ->
                false

    /// A syntax error is reported, but not thrown.
    let hasReportedError () =
        errors.ToString() <> "" && Regex.IsMatch(errors.ToString(), @"error FS\d+:")

    let runFile (file: string) =
        let text = File.ReadAllText file
        Setup.lookIn (Path.GetDirectoryName file) fsi

        if text.Contains ";;" then
            let split = Pieces.split defines text
            // As in `dotnet fsi`, a syntax error skips to the next `;;`, and counts only if there is none.
            split.Pieces |> Array.forall (Pieces.paddedIn text >> interact file)
            && (split.Terminated || not (hasReportedError ()))
        else
            interact file text && not (hasReportedError ())

    let printValueOf (file: string) (code: string) =
        let value =
            try
                Some(fsi.EvalExpression(code, file))
            with _ ->
                None

        match Option.flatten value with
        | Some found when found.ReflectionType <> typeof<unit> ->
            match found.ReflectionValue with
            | :? string as text -> output.WriteLine text
            | other -> output.WriteLine(fsi.FormatValue(other, found.ReflectionType))
        | _ -> ()

        value.IsSome

    /// Has the runtime compile the compiler. Another F# Interactive does it, so the script's is still at FSI_0001.
    member _.Rehearse(token: CancellationToken) : unit =
        let step (work: unit -> unit) =
            if not token.IsCancellationRequested then
                work ()

        step (fun () -> Setup.lookIn start.TemporaryDirectory fsi)
        step (fun () -> fsi.ParseAndCheckInteraction rehearsal |> ignore)

        step (fun () ->
            use understudy = create TextWriter.Null (new StringWriter())
            step (fun () -> understudy.EvalInteraction(rehearsal, "rehearsal.fsx")))

        step (fun () -> Pieces.split defines rehearsal |> ignore)
        step GC.Collect

    /// Gives the exit code.
    member _.Run(request: ScriptRun) : int =
        Caller.become request
        AppContext.SetData("APP_CONTEXT_BASE_DIRECTORY", start.BaseDirectory + string Path.DirectorySeparatorChar)
        settings.ReportUserCommandLineArgs request.CommandLine
        output.Connect Console.Out
        errors.Connect Console.Error

        let typed = Path.Combine(request.Directory, "stdin")

        let succeeded =
            (request.Prelude = "" || interact typed request.Prelude)
            && Array.forall runFile request.Scripts
            && request.Code |> Option.forall (printValueOf typed)

        if succeeded then 0 else 1
