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

/// Takes one file through the compiler's phases.
/// `earlier` is the project's compiler from before its references changed.
type internal FileCompiler(setup: Setup, referenced: Scope, earlier: FileCompiler option) =
    let config, globals, imports = setup.Config, setup.Globals, setup.Imports
    let generator = CodeGenerator(setup, earlier |> Option.map _.Generator)
    let valueUse = CheckExpressionsOps.LightweightTcValForUsingInBuildMethodCall globals
    let lexer = Lexhelp.LexResourceManager()
    let checksInOrder = config.typeCheckingConfig.Mode = TypeCheckingMode.Sequential

    let first =
        {
            Types = setup.Start
            Signature = None
            Scope = referenced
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
        | None -> (Checkpoint.signatureFilesOf types).TryFind input.QualifiedName

    let inlineOf (environment: Optimizer.IncrementalOptimizationEnv) (value: Val) =
        match Optimizations.find environment value with
        | None -> null
        | Some found when config.emitTailcalls -> found
        | Some found -> Access.get "ValExprInfo@" found

    let visibleValuesOf (signature: ModuleOrNamespaceType) =
        Fingerprint.valuesOf signature
        |> Seq.filter (Fingerprint.isPrivateToFile >> not)

    let mutableFieldsOf (names: FieldNames) (value: Val) =
        [
            if value.IsMutable then
                let getter = "get_" + value.CompiledName globals.CompilerGlobalState
                yield! names |> Seq.filter (fun entry -> entry.Key.Name = getter)
        ]

    /// Other fields are named afresh, after the line that they are on now.
    let namesOfMutables (names: FieldNames) (signature: ModuleOrNamespaceType) =
        visibleValuesOf signature
        |> Seq.collect (mutableFieldsOf names)
        |> Seq.distinctBy _.Key
        |> List.ofSeq

    let compiledFormOf (backend: Backend option) (names: FieldNames) (value: Val) : obj =
        let fields =
            [
                for entry in mutableFieldsOf names value -> entry.Value.DeclaringTypeRef.FullName + entry.Value.Name
            ]

        backend |> Option.map (fun own -> inlineOf own.Optimizer value) |> Option.toObj, List.sort fields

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

    member _.Setup: Setup = setup

    member _.Generator: CodeGenerator = generator

    member _.First: Checkpoint = first

    /// Whether an error in one file changes what the compiler reports for later ones.
    member _.ChecksInOrder: bool = checksInOrder

    member _.Parse(path: string, hash: string, isLast: bool) : ParsedFile =
        let bytes =
            Sources.bytesOf path hash
            |> Option.defaultWith (fun () -> raise (Unsupported $"{path} cannot be read"))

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
            Tree = SyntaxTree input
            Words = lazy Reach.wordsOf (Sources.textOf bytes)
            Diagnostics = diagnostics
        }

    /// `earlier` are this file's other compilations.
    member _.Compile
        (
            inputs: FileInputs,
            input: ParsedInput,
            earlier: CompiledFile list,
            exposePrivateNames: bool,
            timings: Timings,
            cancellation: CancellationToken
        ) : CompiledFile =
        let (attributes, implementation, types), checking =
            timings.Measure "check" (fun () -> check inputs input cancellation)

        Caches.trim globals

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
            |> List.filter (fun known -> known.Inputs.Before = inputs.Before)
            |> List.map _.After
            |> List.filter (fun checkpoint ->
                checkpoint.TypesPrint = typesPrint
                && (not exposePrivateNames || checkpoint.PrivateNames = privateNames))

        let sameModule =
            earlier
            |> List.filter (fun known -> known.Inputs.QualifiedName = inputs.QualifiedName)
            |> List.map _.After

        let keptNames =
            match sameTypes @ sameModule |> List.tryFind _.Backend.IsSome, signature with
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
                    |> Option.defaultWith (fun () ->
                        let exports =
                            timings.Measure "compare" (fun () ->
                                Exporting.exportsOf
                                    inputs.Before.Scope
                                    input.IsSigFile
                                    (compiledFormOf backend fieldNames)
                                    attributes.assemblyAttrs
                                    signature)

                        {
                            Types = types
                            Signature = signature
                            Scope = exports :: inputs.Before.Scope
                            TypesPrint = typesPrint
                            PrivateNames = privateNames
                            Attributes = attributes
                            FieldNames = fieldNames
                            Backend = backend
                        })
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
        | Some before, None -> finish (Some(Checkpoint.withoutInlines before)) [] [] None
        | Some before, Some file ->
            let (optimized, inlines, environment), optimizing =
                timings.Measure "generate" (fun () -> optimize before file)

            if Reporting.hasErrors optimizing then
                finish None optimizing [] None
            else
                let inlinesPrint =
                    print (fun () -> [ for value in visibleValuesOf file.Signature -> inlineOf environment value ])

                let (code, storage), generating =
                    timings.Measure "generate" (fun () -> generate before fieldNames inputs.IsLast attributes optimized)

                Optimizations.settle inlines

                let backend =
                    {
                        Optimizer = environment
                        Storage = storage
                        InlinesPrint = inlinesPrint
                        Inlines = Some inlines
                    }

                finish (Some backend) optimizing generating (Some code)
