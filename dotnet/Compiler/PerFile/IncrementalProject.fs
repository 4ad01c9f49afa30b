namespace Fslive.Compiler.PerFile

open System
open System.Collections.Concurrent
open System.IO
open System.Threading
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.ParseAndCheckInputs
open Fslive.Compiler
open Fslive.Compiler.Messages

/// A project that compiles only the files whose text, or whose checkpoint, has changed.
type IncrementalProject(directory: string, options: string list, firstFiles: string list) =
    let setup = Setup.create directory options firstFiles
    let compiler = FileCompiler setup
    // An editor's questions read these while a compile runs.
    let parsed = ConcurrentDictionary<string, ParsedFile>()
    let latest = ConcurrentDictionary<string, CompiledFile>()
    // Kept beside the latest, so that fixing an error finds the later files still compiled.
    let mutable lastGood = Map.empty<string, CompiledFile>
    let mutable exposed: (Checkpoint * Linker.Interface) option = None

    let parse (timings: Timings) (cancellation: CancellationToken) (isLast: bool) (path: string) =
        let hash =
            Sources.hashOf path
            |> Option.defaultWith (fun () -> raise (Unsupported $"{path} cannot be read"))

        match parsed.TryGetValue path with
        | true, known when known.Hash = hash && known.IsLast = isLast -> known
        | _ ->
            cancellation.ThrowIfCancellationRequested()
            parsed[path] <- timings.Measure "parse" (fun () -> compiler.Parse(path, hash, isLast))
            parsed[path]

    let compilationsOf (path: string) =
        [
            yield! Option.toList (lastGood.TryFind path)
            match latest.TryGetValue path with
            | true, known -> known
            | _ -> ()
        ]

    let compileAll
        (files: (string * ParsedFile) list)
        exposePrivateNames
        (compiledNow: ResizeArray<string>)
        timings
        (cancellation: CancellationToken)
        =
        let mutable before = compiler.First
        let mutable moduleNames = Map.empty
        let mutable afterErrors = false

        [|
            for path, file in files do
                let input, names = DeduplicateParsedInputModuleName moduleNames file.Input

                let inputs =
                    {
                        Hash = file.Hash
                        IsLast = file.IsLast
                        QualifiedName = input.QualifiedName.Text
                        AfterErrors = afterErrors
                        Before = before
                    }

                let earlier = compilationsOf path

                let isExact (known: CompiledFile) =
                    not exposePrivateNames || known.PrivateNames = known.After.PrivateNames

                let compiled =
                    match earlier |> List.tryFind (fun known -> known.Inputs = inputs && isExact known) with
                    | Some known -> known
                    | None ->
                        cancellation.ThrowIfCancellationRequested()

                        let checkpoints =
                            [
                                for known in earlier do
                                    if known.Inputs.Before = inputs.Before then
                                        known.After
                            ]

                        let compiled =
                            compiler.Compile(inputs, input, checkpoints, exposePrivateNames, timings, cancellation)

                        if compiled.Code |> Option.exists (fun code -> Linker.mayClash code.Own.ilTypeDefs) then
                            raise (Unsupported $"two members in {path} have one compiled name")

                        compiledNow.Add path
                        compiled

                latest[path] <- compiled
                before <- compiled.After
                moduleNames <- names
                afterErrors <- afterErrors || compiler.ChecksInOrder && Reporting.hasErrors compiled.Checking
                compiled
        |]

    let interfaceOf (files: CompiledFile[]) =
        let last = (Array.last files).After

        if not (exposed |> Option.exists (fun (checkpoint, _) -> checkpoint = last)) then
            exposed <- Some(last, Linker.encodeInterface setup files)

        snd exposed.Value

    /// fsc stops after the first stage that has errors.
    let rec upToFirstErrors (stages: (unit -> Diagnostic list) list) =
        match stages with
        | [] -> []
        | stage :: later ->
            let diagnostics = stage ()

            if Reporting.hasErrors diagnostics then
                diagnostics
            else
                diagnostics @ upToFirstErrors later

    member internal _.Setup: Setup = setup

    member internal _.Parsed(path: string) : ParsedFile option =
        match parsed.TryGetValue path with
        | true, known -> Some known
        | _ -> None

    member internal _.Compiled(path: string) : CompiledFile list = compilationsOf path

    /// By path, the files of the last compilation without errors.
    member internal _.LastGood: Map<string, CompiledFile> = lastGood

    /// Without errors, the second result prepares the image and returns the step that writes it.
    member _.Compile
        (paths: string list, exposePrivateNames: bool, timings: Timings, cancellation: CancellationToken)
        : CompileResult * (string -> unit -> unit) option =
        if paths.IsEmpty || List.distinct paths <> paths || List.exists IsScript paths then
            raise (Unsupported "its list of files is empty, or has a script or a file named twice")

        // What the optimiser notes about tail calls sticks to a signature's values, whatever later edits do.
        if
            setup.Config.emitTailcalls
            && paths |> List.exists _.EndsWith(".fsi", StringComparison.OrdinalIgnoreCase)
        then
            raise (Unsupported "it has both signature files and tail calls")

        for gone in parsed.Keys |> Seq.except paths |> List.ofSeq do
            parsed.TryRemove gone |> ignore
            latest.TryRemove gone |> ignore

        let syntax =
            paths
            |> List.mapi (fun index path -> path, parse timings cancellation (index = paths.Length - 1) path)

        let compiledNow = ResizeArray()

        let files =
            lazy (compileAll syntax exposePrivateNames compiledNow timings cancellation)

        let ofFiles (stage: CompiledFile -> Diagnostic list) =
            files.Value |> List.ofArray |> List.collect stage

        let ofProject phase (work: unit -> unit) =
            snd (Reporting.collect setup.Config phase (fun _ -> work ()))

        let diagnostics =
            upToFirstErrors
                [
                    fun () ->
                        setup.Diagnostics
                        @ List.collect (fun (_, file: ParsedFile) -> file.Diagnostics) syntax
                    fun () ->
                        ofFiles _.Checking
                        @ ofProject BuildPhase.TypeCheck (fun () ->
                            CheckClosedInputSetFinish([], (Array.last files.Value).After.Types) |> ignore)
                    fun () -> ofFiles _.Optimizing
                    fun () -> ofFiles _.Generating
                    fun () ->
                        timings.Measure "generate" (fun () ->
                            ofProject BuildPhase.Output (fun () ->
                                Linker.assemble
                                    setup
                                    files.Value
                                    {
                                        Attributes = []
                                        Signature = []
                                        Inlines = []
                                    }
                                |> ignore))
                ]

        // A failure inside the compiler may come from how we drive it, so the whole compiler has the last word.
        if
            diagnostics
            |> List.exists (fun diagnostic ->
                diagnostic.Message.Contains("internal error", StringComparison.OrdinalIgnoreCase))
        then
            raise (Unsupported "the compiler reported an internal error")

        let compiled = if files.IsValueCreated then files.Value else [||]
        let failed = Reporting.hasErrors diagnostics

        if not failed then
            lastGood <- Map.ofSeq (Seq.zip paths compiled)

        let prepare (output: string) =
            let assembly =
                Reporting.collect setup.Config BuildPhase.Output (fun _ ->
                    Linker.assemble setup compiled (interfaceOf compiled))
                |> fst

            fun () -> Linker.write setup assembly paths output

        {
            Diagnostics = Array.ofList (Reporting.upToLimit setup.Config diagnostics)
            CheckedAll =
                files.IsValueCreated
                && List.length (List.filter Reporting.isError diagnostics)
                   <= setup.Config.maxErrors
            WholeProjectReason = None
            CompiledFiles = compiledNow.ToArray()
            Surface =
                Fingerprint.ofData
                    [
                        for { After = after } in compiled ->
                            after.TypesPrint, after.PrivateNames, after.Backend |> Option.map _.InlinesPrint
                    ]
            StaleNames =
                [|
                    for file in compiled do
                        yield!
                            Set.union file.PrivateNames file.After.PrivateNames
                            - Set.intersect file.PrivateNames file.After.PrivateNames
                |]
            Phases = timings.Phases
        },
        (if failed then None else Some prepare)

    interface IDisposable with
        member _.Dispose() =
            (setup.Imports :> IDisposable).Dispose()
            (setup.Dependencies :> IDisposable).Dispose()
