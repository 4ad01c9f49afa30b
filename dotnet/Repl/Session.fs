namespace Fslive.Repl

open System
open System.IO
open System.Reflection
open System.Threading
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Symbols
open Fslive.Repl.Messages

module private Setup =
    let private compilerDirectory =
        Path.GetDirectoryName typeof<FsiEvaluationSession>.Assembly.Location

    /// The settings behind the `fsi` object, which only an SDK's compiler comes with.
    let settings () : FsiEvaluationSessionHostConfig =
        let path =
            Path.Combine(compilerDirectory, "FSharp.Compiler.Interactive.Settings.dll")

        if File.Exists path then
            let holder = Assembly.LoadFrom(path).GetType "FSharp.Compiler.Interactive.Settings"
            FsiEvaluationSession.GetDefaultConfiguration(holder.GetProperty("fsi").GetValue null, true)
        else
            FsiEvaluationSession.GetDefaultConfiguration()

    /// Code is compiled against the very files that the runtime loads. F# Interactive adds the base library itself.
    let arguments (references: string[]) : string[] =
        let loadable =
            (AppContext.GetData "TRUSTED_PLATFORM_ASSEMBLIES" :?> string).Split Path.PathSeparator
            |> Seq.map (fun path -> Path.GetFileName path, path)
            |> readOnlyDict

        let baseLibrary = Path.GetDirectoryName typeof<obj>.Assembly.Location

        [|
            "fsi"
            "--noninteractive"
            "--nologo"
            "--gui-"
            "--consolecolors-"
            "--preferreduilang:en-US"
            for reference in references do
                match loadable.TryGetValue(Path.GetFileName reference) with
                | true, path when Path.GetDirectoryName path = baseLibrary -> ()
                | true, path -> $"-r:{path}"
                | false, _ -> $"-r:{reference}"
        |]

    /// F# Interactive makes a temporary folder that only an orderly exit removes, and reads its own location.
    let withEnvironment (temporaryDirectory: string) (work: unit -> 'T) : 'T =
        let variables =
            [
                "TMPDIR", temporaryDirectory
                "TMP", temporaryDirectory
                "FSHARP_COMPILER_BIN", compilerDirectory
            ]

        let before =
            [ for name, _ in variables -> name, Environment.GetEnvironmentVariable name ]

        let set =
            List.iter (fun (name: string, value: string) -> Environment.SetEnvironmentVariable(name, value))

        set variables

        try
            work ()
        finally
            set before

/// F# Interactive. Its members must be called one at a time.
type Session(start: StartParams) =
    static let compileGraceMs = 1000

    let echo = new StringWriter(NewLine = "\n")
    let mutable runner = Runner("fslive evaluation", None)
    let compiled = new ManualResetEvent(false)
    let mutable format: obj -> string = string
    let mutable lastDirectory = ""

    let printer =
        Printer(Setup.settings (), start.PrintLimitMs, start.LongestString, fun value -> format value)

    let fsi =
        Setup.withEnvironment start.TemporaryDirectory (fun () ->
            let arguments = Setup.arguments start.References

            let fsi =
                FsiEvaluationSession.Create(printer, arguments, TextReader.Null, echo, TextWriter.Null)

            format <- fun value -> fsi.FormatValue(value, typeof<obj>)
            // The first submission and the first value are slow, which must not count against the time for printing.
            fsi.EvalInteractionNonThrowing "do ()" |> ignore
            printer.WarmUp()
            fsi)

    do
        AppDomain.CurrentDomain.AssemblyLoad.Add(fun loaded ->
            if loaded.LoadedAssembly.FullName.StartsWith("FSI-ASSEMBLY", StringComparison.Ordinal) then
                compiled.Set() |> ignore)

    /// Follows the caller, but leaves alone a directory that the user's code has chosen since.
    let enter (directory: string) =
        if directory <> lastDirectory && Directory.Exists directory then
            Directory.SetCurrentDirectory directory
            // The compiler has a directory of its own, in which #load and #r look.
            let literal = directory.Replace("\"", "\"\"")
            fsi.EvalInteractionNonThrowing("#silentCd @\"" + literal + "\"") |> ignore
            lastDirectory <- directory

    let run (piece: Piece) (file: string) (token: CancellationToken) =
        // The padding makes positions count from the start of the submitted text.
        let code = String('\n', piece.Line) + String(' ', piece.Column) + piece.Code

        match fsi.EvalInteractionNonThrowing(code, file, token) with
        // The lexer's errors, such as a string that never ends, come with a success.
        | Choice1Of2 _, diagnostics ->
            diagnostics
            |> Array.forall (fun found -> found.Severity <> FSharpDiagnosticSeverity.Error),
            diagnostics,
            None
        | Choice2Of2(:? FsiCompilationException), diagnostics -> false, diagnostics, None
        | Choice2Of2 error, diagnostics -> false, diagnostics, Some(Failures.thrownOf error)

    member _.Evaluate(piece: Piece, file: string, token: CancellationToken) : EvaluateResult =
        enter (Path.GetDirectoryName file)
        echo.GetStringBuilder().Clear() |> ignore
        printer.TakeValues() |> ignore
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
            | Some(Error error) when not token.IsCancellationRequested -> "failed", [||], Some(Failures.thrownOf error)
            | _ -> "cancelled", [||], None

        {
            State = state
            Echo = if state = "succeeded" then echo.ToString() else ""
            Values = printer.TakeValues()
            Diagnostics = Array.map Failures.diagnosticOf diagnostics
            Thrown = thrown
        }

    member _.Complete(name: string) : string[] =
        fsi.GetCompletions name |> Seq.distinct |> Seq.toArray

    /// Reads metadata only: none of the assemblies' code runs.
    member _.Declarations(assemblies: string[]) : Declaration[] =
        let _, _, project = fsi.ParseAndCheckInteraction "()"
        let referenced = project.ProjectContext.GetReferencedAssemblies()

        let describe (entity: FSharpEntity) =
            {
                Namespace = defaultArg entity.Namespace ""
                Name = entity.DisplayName.Trim '`'
                IsModule = entity.IsFSharpModule
                Attributes =
                    [|
                        if entity.IsFSharpModule then
                            for attribute in entity.Attributes do
                                attribute.AttributeType.CompiledName
                    |]
            }

        [|
            for name in assemblies do
                for assembly in referenced |> List.filter (fun assembly -> assembly.SimpleName = name) do
                    for entity in assembly.Contents.Entities do
                        if entity.Accessibility.IsPublic then
                            describe entity
        |]
