/// The compiler's own command line, run inside this process.
module internal Fslive.Compiler.PerFile.Fsc

open System
open System.IO
open Internal.Utilities.Library
open FSharp.Compiler
open FSharp.Compiler.AbstractIL.ILBinaryReader
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.DiagnosticsLogger
open Fslive.Compiler.Messages

/// It takes over the console, so nothing else may run meanwhile.
let run (arguments: string[]) : BuildWholeResult =
    let out, error = Console.Out, Console.Error
    use stdout = new StringWriter()
    use stderr = new StringWriter()
    let exitCode = ref None

    let exiter =
        { new Exiter with
            member _.Exit code =
                exitCode.Value <- exitCode.Value |> Option.orElse (Some code)
                raise StopProcessing
        }

    try
        Console.SetOut stdout
        Console.SetError stderr

        try
            Driver.CompileFromCommandLineArguments(
                CompilationThreadToken(),
                [| "fsc"; yield! arguments |],
                SimulatedMSBuildReferenceResolver.getResolver (),
                true,
                ReduceMemoryFlag.Yes,
                CopyFSharpCoreFlag.No,
                exiter,
                Driver.ConsoleLoggerProvider(),
                None,
                None
            )
        with _ when exitCode.Value.IsSome ->
            ()
    finally
        Console.SetOut out
        Console.SetError error

    {
        ExitCode = defaultArg exitCode.Value 0
        Stdout = stdout.ToString()
        Stderr = stderr.ToString()
    }
