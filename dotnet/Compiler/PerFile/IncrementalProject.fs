namespace Fslive.Compiler.PerFile

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.Threading
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.ParseAndCheckInputs
open Fslive.Compiler
open Fslive.Compiler.Messages

/// How exact the checkpoints must be after a compilation. Each takes in those before it.
type internal Needs =
    | Diagnostics
    /// Questions show what the references declare, whether or not a file uses it.
    | Questions
    | PrivateNames

[<NoEquality; NoComparison>]
type internal Outcome =
    {
        Result: CompileResult
        Exports: Scope
        /// Without errors, it prepares the image and returns the step that writes it.
        Prepare: (string -> unit -> unit) option
    }

/// A project that compiles only the files that have changed, or that can use something that has.
type internal IncrementalProject(directory: string, firstOptions: References.Options, firstFiles: string list) =
    let compilerFor (options: References.Options) (earlier: FileCompiler option) =
        let setup =
            Setup.create directory options firstFiles (earlier |> Option.map _.Setup)

        FileCompiler(setup, options.Scope, earlier)

    let mutable compiler = compilerFor firstOptions None
    /// Those of `compiler`. Reading newer references takes long, so it waits until they matter.
    let mutable imported = firstOptions
    let mutable isEntangled = Setup.isEntangled compiler.Setup imported.Followed
    /// The hashes of the texts to which those newer references make no difference.
    let mutable indifferent = firstOptions.All, HashSet<string>()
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

    let treeOf (timings: Timings) (path: string) (file: ParsedFile) =
        file.Tree.Whole
        |> Option.defaultWith (fun () ->
            timings.Measure "parse" (fun () -> compiler.Parse(path, file.Hash, file.IsLast).Tree.Whole.Value))

    let compilationsOf (path: string) =
        [
            yield! Option.toList (lastGood.TryFind path)
            match latest.TryGetValue path with
            | true, known -> known
            | _ -> ()
        ]

    let import (options: References.Options) (timings: Timings) =
        let earlier = compiler
        compiler <- timings.Measure "references" (fun () -> compilerFor options (Some earlier))
        Setup.dispose earlier.Setup
        let wasEntangled = isEntangled
        isEntangled <- Setup.isEntangled compiler.Setup options.Followed

        if wasEntangled || isEntangled then
            latest.Clear()
            lastGood <- Map.empty

        imported <- options
        indifferent <- options.All, HashSet()
        exposed <- None

    let isIndifferent (options: References.Options) (file: ParsedFile) =
        if fst indifferent <> options.All then
            indifferent <- options.All, HashSet()

        (snd indifferent).Contains file.Hash
        || Reach.seesTheSame imported.Scope options.Scope file.Words
           && (snd indifferent).Add file.Hash

    let compileAll
        (files: (string * ParsedFile) list)
        exposePrivateNames
        (compiledNow: ResizeArray<string>)
        (timings: Timings)
        (cancellation: CancellationToken)
        =
        let mutable before = compiler.First
        let mutable moduleNames = Map.empty
        let mutable afterErrors = false

        [|
            for path, file in files do
                let heading, names = DeduplicateParsedInputModuleName moduleNames file.Tree.Heading

                let inputs =
                    {
                        Hash = file.Hash
                        IsLast = file.IsLast
                        QualifiedName = heading.QualifiedName.Text
                        AfterErrors = afterErrors
                        Before = before
                    }

                let earlier = compilationsOf path

                let isExact (known: CompiledFile) =
                    not exposePrivateNames || known.PrivateNames = known.After.PrivateNames

                let carried () =
                    cancellation.ThrowIfCancellationRequested()

                    timings.Measure "carry" (fun () ->
                        earlier
                        |> List.tryFindBack (fun known -> isExact known && Carrying.canCarry inputs file.Words known)
                        |> Option.bind (Carrying.carry compiler.Setup compiler.Generator inputs heading))

                let compiled =
                    match
                        earlier
                        |> List.tryFind (fun known -> known.Inputs = inputs && isExact known)
                        |> Option.orElseWith carried
                    with
                    | Some known -> known
                    | None ->
                        let input, _ =
                            DeduplicateParsedInputModuleName moduleNames (treeOf timings path file)

                        let compiled =
                            compiler.Compile(inputs, input, earlier, exposePrivateNames, timings, cancellation)

                        if compiled.Code |> Option.exists (fun code -> Linker.mayClash code.Own.ilTypeDefs) then
                            raise (Unsupported $"two members in {path} have one compiled name")

                        compiledNow.Add path
                        compiled

                file.Tree.Release()
                latest[path] <- compiled
                before <- compiled.After
                moduleNames <- names
                afterErrors <- afterErrors || compiler.ChecksInOrder && Reporting.hasErrors compiled.Checking
                compiled
        |]

    let interfaceOf (setup: Setup) (files: CompiledFile[]) =
        let last = (Array.last files).After

        if not (exposed |> Option.exists (fun (checkpoint, _) -> checkpoint = last)) then
            exposed <- Some(last, Linker.encodeInterface setup files)

        snd exposed.Value

    let compile
        (syntax: (string * ParsedFile) list)
        exposePrivateNames
        (compiledNow: ResizeArray<string>)
        (timings: Timings)
        cancellation
        =
        let setup, paths = compiler.Setup, List.map fst syntax

        let files =
            lazy (compileAll syntax exposePrivateNames compiledNow timings cancellation)

        let diagnostics = Results.diagnosticsOf setup (List.map snd syntax) files timings
        let compiled = if files.IsValueCreated then files.Value else [||]
        let failed = Reporting.hasErrors diagnostics

        if not failed then
            lastGood <- Map.ofSeq (Seq.zip paths compiled)

        let prepare (output: string) =
            let assembly =
                Reporting.collect setup.Config BuildPhase.Output (fun _ ->
                    Linker.assemble setup compiled (interfaceOf setup compiled))
                |> fst

            fun () -> Linker.write setup assembly paths output

        let result =
            {
                Diagnostics = Array.ofList (Reporting.upToLimit setup.Config diagnostics)
                CheckedAll =
                    files.IsValueCreated
                    && List.length (List.filter Reporting.isError diagnostics)
                       <= setup.Config.maxErrors
                WholeProjectReason = None
                CompiledFiles = Array.ofSeq (Seq.distinct compiledNow)
                Surface = Results.surfaceOf compiled
                StaleNames = Results.staleNamesOf compiled
                Makeup = if failed then None else Some(Pieces.makeupOf lastGood)
                Phases = timings.Phases
            }

        {
            Result = result
            Exports = [ for file in Array.rev compiled -> file.After.Scope.Head ]
            Prepare = (if failed then None else Some prepare)
        }

    member _.Setup: Setup = compiler.Setup

    member _.Parsed(path: string) : ParsedFile option =
        match parsed.TryGetValue path with
        | true, known -> Some known
        | _ -> None

    member _.Compiled(path: string) : CompiledFile list = compilationsOf path

    /// By path, the files of the last compilation without errors.
    member _.LastGood: Map<string, CompiledFile> = lastGood

    /// Whether the checkpoints know all that these references declare.
    member _.HasImported(options: References.Options) : bool = imported.All = options.All

    /// `options` differ from the first ones only in the images that they follow.
    member this.Compile
        (
            options: References.Options,
            paths: string list,
            needs: Needs,
            timings: Timings,
            cancellation: CancellationToken
        ) : Outcome =
        if paths.IsEmpty || List.distinct paths <> paths || List.exists IsScript paths then
            raise (Unsupported "its list of files is empty, or has a script or a file named twice")

        // What the optimiser notes about tail calls sticks to a signature's values, whatever later edits do.
        if
            compiler.Setup.Config.emitTailcalls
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

        let parsing =
            syntax
            |> List.takeWhile (fun (_, file) -> not (Reporting.hasErrors file.Diagnostics))

        let parses = parsing.Length = syntax.Length

        let attempt () =
            compile syntax (needs = PrivateNames) compiledNow timings cancellation

        let mayWait () =
            needs = Diagnostics
            && not isEntangled
            && syntax |> List.forall (snd >> isIndifferent options)

        let withNewer () =
            import options timings

            // Questions come while a text is half typed, and need checkpoints up to its file.
            if needs = Questions && not parses then
                compileAll parsing false (ResizeArray()) timings cancellation |> ignore

            attempt ()

        if this.HasImported options || not parses && needs <> Questions then
            attempt ()
        elif mayWait () then
            let outcome = attempt ()
            // An error suggests names from all references, as they are now.
            if outcome.Prepare.IsSome then outcome else withNewer ()
        else
            withNewer ()

    interface IDisposable with
        member _.Dispose() = Setup.dispose compiler.Setup
