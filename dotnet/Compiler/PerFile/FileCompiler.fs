namespace Fslive.Compiler.PerFile

open System.Collections.Generic
open System.IO
open System.Threading
open Internal.Utilities.Library
open FSharp.Compiler
open FSharp.Compiler.CheckDeclarations
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.Features
open FSharp.Compiler.OptimizeInputs
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.Syntax
open FSharp.Compiler.TypedTree
open Fslive.Compiler
open Fslive.Compiler.Messages

/// The part of a checkpoint that exists only when all earlier code was free of errors.
[<NoEquality; NoComparison>]
type internal Backend =
    {
        Optimizer: Optimizer.IncrementalOptimizationEnv
        Storage: Storage
        /// Of the bodies that later files copy from this one.
        InlinesPrint: string
        /// Those bodies, for other assemblies.
        Inlines: Optimizer.LazyModuleInfo option
    }

/// Everything the compiler knows after a file. Later files are compiled against this very object, so it stays in
/// place for as long as edits to the file leave its prints equal.
[<ReferenceEquality>]
type internal Checkpoint =
    {
        Types: TcState
        TypesPrint: string
        PrivateNames: Set<string>
        Attributes: TopAttribs
        FieldNames: FieldNames
        Backend: Backend option
    }

[<NoEquality; NoComparison>]
type internal ParsedFile =
    {
        Hash: string
        IsLast: bool
        Input: ParsedInput
        Diagnostics: Diagnostic list
    }

/// All that a file's compilation depends on.
type internal FileInputs =
    {
        Hash: string
        IsLast: bool
        QualifiedName: string
        AfterErrors: bool
        Before: Checkpoint
    }

[<NoEquality; NoComparison>]
type internal CompiledFile =
    {
        Inputs: FileInputs
        After: Checkpoint
        /// With this text's positions and documentation, which a kept checkpoint lacks.
        Signature: ModuleOrNamespaceType option
        PrivateNames: Set<string>
        Checking: Diagnostic list
        Optimizing: Diagnostic list
        Generating: Diagnostic list
        Code: FileCode option
    }

/// Takes one file through the compiler's phases.
type internal FileCompiler(setup: Setup) =
    let config, globals, imports = setup.Config, setup.Globals, setup.Imports
    let generator = CodeGenerator setup
    let valueUse = CheckExpressionsOps.LightweightTcValForUsingInBuildMethodCall globals
    let lexer = Lexhelp.LexResourceManager()
    let checksInOrder = config.typeCheckingConfig.Mode = TypeCheckingMode.Sequential

    let first =
        {
            Types = setup.Start
            TypesPrint = ""
            PrivateNames = Set.empty
            Attributes = EmptyTopAttrs
            FieldNames = FieldNames()
            Backend =
                Some
                    {
                        Optimizer = GetInitialOptimizationEnv(imports, globals)
                        Storage = generator.First
                        InlinesPrint = ""
                        Inlines = None
                    }
        }

    let check (inputs: FileInputs) (input: ParsedInput) (cancellation: CancellationToken) =
        Reporting.collect config BuildPhase.TypeCheck (fun logger ->
            // After an error the compiler leaves out its last checks: in this file, or in order, in all later ones.
            let hasErrors () =
                if checksInOrder then
                    inputs.AfterErrors || logger.ErrorCount > 0
                else
                    logger.CheckForRealErrorsIgnoringWarnings

            let checking =
                CheckOneInput(
                    hasErrors,
                    config,
                    imports,
                    globals,
                    None,
                    NameResolution.TcResultsSink.NoSink,
                    inputs.Before.Types,
                    input
                )

            let (_, attributes, implementation, _), types =
                runHere cancellation (Cancellable.toAsync checking)

            attributes, implementation, types)

    let signatureOf (input: ParsedInput) (implementation: CheckedImplFile option) (types: TcState) =
        match implementation with
        | Some file -> Some file.Signature
        | None ->
            Access.get "tcsRootSigs@" types
            :?> Internal.Utilities.Collections.Zmap<QualifiedNameOfFile, ModuleOrNamespaceType>
            |> _.TryFind(input.QualifiedName)

    let inlinesOf (environment: Optimizer.IncrementalOptimizationEnv) (signature: ModuleOrNamespaceType) =
        let known = Access.get "localExternalVals@" environment
        let find = known.GetType().GetMethod "TryFind"

        [
            for value in Fingerprint.valuesOf signature do
                if not (Fingerprint.isPrivateToFile value) then
                    match find.Invoke(known, [| box value.Stamp |]) with
                    | null -> null
                    | found when config.emitTailcalls -> found
                    | found -> found |> Access.get "value" |> Access.get "ValExprInfo@"
        ]

    /// Other fields are named afresh, after the line that they are on now.
    let namesOfMutables (names: FieldNames) (signature: ModuleOrNamespaceType) =
        let getters =
            set
                [
                    for value in Fingerprint.valuesOf signature do
                        if value.IsMutable && not (Fingerprint.isPrivateToFile value) then
                            "get_" + value.CompiledName globals.CompilerGlobalState
                ]

        names |> Seq.filter (fun entry -> getters.Contains entry.Key.Name) |> List.ofSeq

    let optimize (before: Backend) (file: CheckedImplFile) =
        Reporting.collect config BuildPhase.Optimize (fun _ ->
            ApplyAllOptimizations(
                config,
                globals,
                valueUse,
                setup.OutputFile,
                imports.GetImportMap(),
                false,
                before.Optimizer,
                setup.Start.Ccu,
                [ file ]
            ))

    let generate (before: Backend) names isLast attributes (CheckedAssemblyAfterOptimization files as optimized) =
        Reporting.collect config BuildPhase.IlxGen (fun _ ->
            if globals.langVersion.SupportsFeature LanguageFeature.WarningWhenTailRecAttributeButNonTailRecUsage then
                for file in files do
                    TailCallChecks.CheckImplFile(globals, imports.GetImportMap(), true, file.ImplFile.Contents)

            generator.Generate(before.Storage, names, isLast, attributes, optimized))

    member _.First: Checkpoint = first

    /// Whether an error in one file changes what the compiler reports for later ones.
    member _.ChecksInOrder: bool = checksInOrder

    member _.Parse(path: string, hash: string, isLast: bool) : ParsedFile =
        let input, diagnostics =
            Reporting.collect config BuildPhase.Parse (fun logger ->
                let input =
                    ParseOneInputFile(config, lexer, path, (isLast, config.target.IsExe), logger, false)
                // This reports the directives that only scripts may use.
                ApplyMetaCommandsFromInputToTcConfig(config, input, Path.GetDirectoryName path, setup.Dependencies)
                |> ignore

                input)

        {
            Hash = hash
            IsLast = isLast
            Input = input
            Diagnostics = diagnostics
        }

    /// `earlier` are checkpoints from this file's other compilations after the same `inputs.Before`.
    member _.Compile
        (
            inputs: FileInputs,
            input: ParsedInput,
            earlier: Checkpoint list,
            exposePrivateNames: bool,
            timings: Timings,
            cancellation: CancellationToken
        ) : CompiledFile =
        let (attributes, implementation, types), checking =
            timings.Measure "check" (fun () -> check inputs input cancellation)

        if types.CreatesGeneratedProvidedTypes then
            raise (Unsupported "it uses a generative type provider")

        let signature = signatureOf input implementation types

        let fingerprint =
            if input.IsSigFile then
                Fingerprint.ofSignatureFile
            else
                Fingerprint.ofData

        let print (data: unit -> obj) =
            timings.Measure "compare" (fun () -> fingerprint (data ()))

        let typesPrint =
            print (fun () -> inputs.QualifiedName, signature, attributes.assemblyAttrs)

        let privateNames =
            signature
            |> Option.toList
            |> Seq.collect Fingerprint.valuesOf
            |> Seq.filter (fun value -> Fingerprint.isPrivateToFile value && not value.IsCompilerGenerated)
            |> Seq.map _.DisplayNameCore
            |> Set.ofSeq

        let sameTypes =
            earlier
            |> List.filter (fun checkpoint ->
                checkpoint.TypesPrint = typesPrint
                && (not exposePrivateNames || checkpoint.PrivateNames = privateNames))

        let keptNames =
            match sameTypes |> List.tryFind _.Backend.IsSome, signature with
            | Some checkpoint, Some signature -> namesOfMutables checkpoint.FieldNames signature
            | _ -> []

        let fieldNames = FieldNames keptNames

        let finish (backend: Backend option) optimizing generating code =
            let servesAsWell (checkpoint: Checkpoint) =
                match backend, checkpoint.Backend with
                | None, _ -> true
                | Some own, Some other ->
                    own.InlinesPrint = other.InlinesPrint
                    && keptNames
                       |> List.forall (fun kept -> checkpoint.FieldNames.TryGetValue kept.Key = (true, kept.Value))
                | Some _, None -> false

            {
                Inputs = inputs
                After =
                    List.tryFind servesAsWell sameTypes
                    |> Option.defaultValue
                        {
                            Types = types
                            TypesPrint = typesPrint
                            PrivateNames = privateNames
                            Attributes = attributes
                            FieldNames = fieldNames
                            Backend = backend
                        }
                Signature = signature
                PrivateNames = privateNames
                Checking = checking
                Optimizing = optimizing
                Generating = generating
                Code = code
            }

        match inputs.Before.Backend, implementation with
        | _ when Reporting.hasErrors checking || inputs.AfterErrors -> finish None [] [] None
        | None, _ -> finish None [] [] None
        | Some before, None ->
            finish
                (Some
                    { before with
                        InlinesPrint = ""
                        Inlines = None
                    })
                []
                []
                None
        | Some before, Some file ->
            let (optimized, inlines, environment), optimizing =
                timings.Measure "generate" (fun () -> optimize before file)

            if Reporting.hasErrors optimizing then
                finish None optimizing [] None
            else
                let inlinesPrint = print (fun () -> inlinesOf environment file.Signature)

                let (code, storage), generating =
                    timings.Measure "generate" (fun () -> generate before fieldNames inputs.IsLast attributes optimized)

                let backend =
                    {
                        Optimizer = environment
                        Storage = storage
                        InlinesPrint = inlinesPrint
                        Inlines = Some inlines
                    }

                finish (Some backend) optimizing generating (Some code)
