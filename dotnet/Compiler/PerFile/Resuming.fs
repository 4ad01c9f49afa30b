/// Checks a file for an editor from the checkpoint before it. It may run beside a compile, and changes no checkpoint.
module internal Fslive.Compiler.PerFile.Resuming

open System.Collections.Concurrent
open System.Runtime.CompilerServices
open System.Threading
open Internal.Utilities.Library
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.NameResolution
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.Syntax
open Fslive.Compiler
open Fslive.Compiler.Language
open Fslive.Compiler.Messages

/// A file that no compile has got past, as when it has a syntax error.
[<NoEquality; NoComparison>]
type private Detour =
    {
        Version: string
        From: TcState
        To: TcState
        Tree: ParsedInput
    }

let private detours =
    ConditionalWeakTable<IncrementalProject, ConcurrentDictionary<string, Detour>>()

let private checkAfter (setup: Setup) (before: TcState) (input: ParsedInput) (cancellation: CancellationToken) =
    Reporting.collect setup.Config BuildPhase.TypeCheck (fun _ ->
        let hasErrors () = true

        CheckOneInput(hasErrors, setup.Config, setup.Imports, setup.Globals, None, TcResultsSink.NoSink, before, input)
        |> Cancellable.toAsync
        |> runHere cancellation
        |> snd)
    |> fst

let private stateAfter (project: IncrementalProject) subject cancellation (before: TcState, names) (text: Text) =
    let taken = detours.GetOrCreateValue project

    let compiled =
        project.Parsed text.FileName
        |> Option.bind (fun parsed ->
            let input, names = DeduplicateParsedInputModuleName names parsed.Tree.Heading

            project.Compiled text.FileName
            |> List.tryFind (fun { Inputs = inputs } ->
                inputs.Hash = text.Version
                && obj.ReferenceEquals(inputs.Before.Types, before)
                && inputs.QualifiedName = input.QualifiedName.Text)
            |> Option.map (fun file -> file.After.Types, names))

    match compiled, taken.TryGetValue text.FileName with
    | Some after, _ ->
        taken.TryRemove text.FileName |> ignore
        after
    | None, (true, detour) when detour.Version = text.Version && obj.ReferenceEquals(detour.From, before) ->
        detour.To, snd (DeduplicateParsedInputModuleName names detour.Tree)
    | None, _ ->
        let tree = (PublicChecker.parse subject text cancellation).ParseTree
        let input, names = DeduplicateParsedInputModuleName names tree
        let after = checkAfter project.Setup before input cancellation

        taken[text.FileName] <-
            {
                Version = text.Version
                From = before
                To = after
                Tree = tree
            }

        after, names

let checkable
    (project: IncrementalProject)
    (subject: Subject)
    (earlier: Text list)
    (text: Text)
    (cancellation: CancellationToken)
    : Checkable =
    let setup = project.Setup

    let before, names =
        earlier
        |> List.fold (stateAfter project subject cancellation) (setup.Start, Map.empty)

    let check cancellation =
        let parsing = PublicChecker.parse subject text cancellation

        let checking =
            FSharpCheckFileResults.CheckOneFile(
                parsing,
                text.Code.Value,
                text.FileName,
                setup.OutputFile,
                setup.Config,
                setup.Globals,
                setup.Imports,
                before,
                names,
                None,
                [||],
                false,
                PublicChecker.projectOptionsOf subject,
                None,
                [||],
                [||],
                parsing.Diagnostics,
                false,
                true
            )

        {
            Text = text
            Parsing = parsing
            Checking = runHere cancellation (Cancellable.toAsync checking)
        }

    { Basis = before; Check = check }
