/// Parses and checks through the compiler's public API, which keeps a state of its own for each project.
module Fslive.Compiler.Language.PublicChecker

open System
open System.IO
open System.Security.Cryptography
open System.Text
open System.Threading
open System.Threading.Tasks
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.CodeAnalysis.ProjectSnapshot
open FSharp.Compiler.Diagnostics
open FSharp.Compiler.Text
open Fslive.Compiler
open Fslive.Compiler.Messages

// This kind of checker goes by the texts that it is given, and not by the times of files.
let private checker =
    lazy FSharpChecker.Create(useTransparentCompiler = true, suggestNamesForErrors = true)

let private isScript (path: string) =
    List.contains (Path.GetExtension(path).ToLowerInvariant()) [ ".fsx"; ".fsscript" ]

let private optionsOf (subject: Subject) =
    subject.Arguments |> Array.filter _.StartsWith('-')

let projectOptionsOf (subject: Subject) : FSharpProjectOptions =
    { checker.Value.GetProjectOptionsFromCommandLineArgs(
          Path.Combine(subject.Directory, "project.fsproj"),
          optionsOf subject
      ) with
        SourceFiles = subject.Sources |> Array.map _.Path
        ProjectId = subject.Project
    }

let parse (subject: Subject) (text: Text) (cancellation: CancellationToken) : FSharpParseFileResults =
    let options, _ =
        checker.Value.GetParsingOptionsFromCommandLineArgs(
            [ for source in subject.Sources -> source.Path ],
            optionsOf subject
            |> Array.filter (fun option -> not (option.StartsWith "-r:"))
            |> List.ofArray,
            isInteractive = isScript text.FileName
        )

    checker.Value.ParseFile(text.FileName, text.Code.Value, options, cache = false)
    |> runHere cancellation

let private scriptOptionsOf (subject: Subject) (text: Text) (cancellation: CancellationToken) =
    let options, _ =
        checker.Value.GetProjectOptionsFromScript(
            text.FileName,
            text.Code.Value,
            otherFlags = subject.Arguments,
            useFsiAuxLib = true,
            useSdkRefs = true,
            assumeDotNetFramework = false
        )
        |> runHere cancellation

    let configured =
        subject.Sources |> Array.map _.Path |> Array.filter ((<>) text.FileName)

    { options with
        SourceFiles = Array.append configured options.SourceFiles |> Array.distinct
    }

/// Files of a `.fs.ini` configuration get the references that a script has.
let private looseOptionsOf (subject: Subject) (cancellation: CancellationToken) =
    let empty =
        {
            FileName = Path.Combine(subject.Directory, "empty.fsx")
            Version = ""
            Code = lazy SourceText.ofString ""
        }

    { scriptOptionsOf subject empty cancellation with
        SourceFiles = subject.Sources |> Array.map _.Path
        UseScriptResolutionRules = false
    }

let checkable (subject: Subject) (texts: Text list) (text: Text) (cancellation: CancellationToken) : Checkable =
    let options =
        match subject.Project with
        | Some _ -> projectOptionsOf subject
        | None when isScript text.FileName -> scriptOptionsOf subject text cancellation
        | None -> looseOptionsOf subject cancellation

    let fileOf (_: FSharpProjectOptions) (path: string) =
        let version, code =
            match texts |> List.tryFind (fun known -> known.FileName = path) with
            | Some known -> known.Version, known.Code
            | None ->
                let loaded = if File.Exists path then File.ReadAllText path else ""
                Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes loaded)), lazy SourceText.ofString loaded

        FSharpFileSnapshot(path, version, fun () -> Task.FromResult(SourceTextNew.ofISourceText code.Value))
        |> async.Return

    {
        Basis = obj ()
        Check =
            fun cancellation ->
                let snapshot =
                    FSharpProjectSnapshot.FromOptions(options, fileOf) |> runHere cancellation

                match
                    checker.Value.ParseAndCheckFileInProject(text.FileName, snapshot)
                    |> runHere cancellation
                with
                | parsing, FSharpCheckFileAnswer.Succeeded checking ->
                    {
                        Text = text
                        Parsing = parsing
                        Checking = checking
                    }
                | _, FSharpCheckFileAnswer.Aborted -> failwith $"The compiler gave up on {text.FileName}."
    }

let describe (path: string) (diagnostics: FSharpDiagnostic seq) : Reported =
    {
        Diagnostics =
            [|
                for found in diagnostics do
                    if found.Severity.IsError || found.Severity.IsWarning then
                        let described =
                            WholeProject.diagnosticAt (Some found.Range) found.Severity found.ErrorNumber found.Message

                        if described.File = "" then
                            { described with File = path }
                        else
                            described
            |]
            |> Array.distinct
    }
