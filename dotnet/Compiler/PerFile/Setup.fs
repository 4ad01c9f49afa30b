namespace Fslive.Compiler.PerFile

open System
open System.Collections.Generic
open System.IO
open System.Threading
open Internal.Utilities.Library
open FSharp.Compiler
open FSharp.Compiler.AbstractIL.ILBinaryReader
open FSharp.Compiler.CodeAnalysis
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.CompilerImports
open FSharp.Compiler.CompilerOptions
open FSharp.Compiler.DependencyManager
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.TcGlobals
open FSharp.Compiler.Text
open FSharp.Compiler.TypedTree
open Fslive.Compiler
open Fslive.Compiler.Messages

/// What fsc knows before it reads a project's first source file: its options and its references.
[<NoEquality; NoComparison>]
type internal Setup =
    {
        Config: TcConfig
        /// For all but the last file, since the code generator gives an entry point to the last one it is handed.
        LibraryConfig: TcConfig
        Globals: TcGlobals
        Framework: TcImports
        Imports: TcImports
        /// Other projects can use these for as long as this one does.
        Shared: SharedImport list
        /// By name, with the project's own.
        Assemblies: IReadOnlyDictionary<string, CcuThunk>
        Dependencies: DependencyProvider
        AssemblyName: string
        OutputFile: string
        HasSymbols: bool
        Start: TcState
        /// About the options and references.
        Diagnostics: Diagnostic list
    }

module internal Setup =
    let private frameworks = Dictionary<string, TcGlobals * TcImports>()

    do Caches.stopRememberingHashes ()

    /// Projects share the framework's import when they agree on it and on every option that TcGlobals holds.
    let private frameworkFor (config: TcConfig) (system: AssemblyResolution list) others =
        let key =
            [
                yield!
                    system
                    |> List.map (fun assembly ->
                        $"{assembly.resolvedPath} {File.GetLastWriteTimeUtc(assembly.resolvedPath).Ticks}")
                yield!
                    [
                        config.checkNullness
                        config.realsig
                        config.useReflectionFreeCodeGen
                        config.emitDebugInfoInQuotations
                        config.noDebugAttributes
                    ]
                    |> List.map string
                Fingerprint.ofData (config.langVersion, config.pathMap)
            ]
            |> String.concat "\n"

        if not (frameworks.ContainsKey key) then
            frameworks[key] <-
                runHere
                    CancellationToken.None
                    (TcImports.BuildFrameworkTcImports(TcConfigProvider.Constant config, system, others))

        frameworks[key]

    let private builderFor (directory: string) =
        let builder =
            TcConfigBuilder.CreateNew(
                SimulatedMSBuildReferenceResolver.getResolver (),
                AppContext.BaseDirectory,
                ReduceMemoryFlag.Yes,
                directory,
                false,
                false,
                CopyFSharpCoreFlag.No,
                (fun _ -> None),
                None,
                Range.range0
            )

        builder.exiter <-
            { new Exiter with
                member _.Exit _ =
                    raise (Unsupported "the compiler stopped early")
            }

        SetOptimizeSwitch builder OptionSwitch.On
        SetDebugSwitch builder None OptionSwitch.Off
        SetTailcallSwitch builder OptionSwitch.On
        builder

    let private refuseWhatNeedsTheWholeProject (config: TcConfig) =
        let refuse reason = raise (Unsupported reason)

        if config.standalone || not config.extraStaticLinkRoots.IsEmpty then
            refuse "it links other assemblies statically"
        elif
            config.optSettings.LocalOptimizationsEnabled
            || config.optSettings.crossAssemblyOptimizationUser <> Some false
        then
            refuse "it is optimised, so its files copy each other's code"
        elif config.compilingFSharpCore then
            refuse "it is FSharp.Core"

    /// Whether a change to one of these images can reach the project by other ways than its own words: through a type
    /// provider, or through another assembly that uses the image.
    let isEntangled (setup: Setup) (images: string list) : bool =
        let followed, others =
            List.ofSeq setup.Imports.DllTable.Values
            |> List.partition (fun dll -> List.contains dll.FileName images)

        let names = set [ for dll in followed -> dll.RawMetadata.ShortAssemblyName ]

        setup.Imports.GetImportedAssemblies()
        |> List.exists (fun assembly -> not assembly.TypeProviders.IsEmpty)
        || others
           |> List.exists (fun dll ->
               dll.RawMetadata.ILAssemblyRefs
               |> List.exists (fun used -> names.Contains used.Name))

    let dispose (setup: Setup) : unit =
        (setup.Imports :> IDisposable).Dispose()
        (setup.Dependencies :> IDisposable).Dispose()

    /// `earlier` differs only in its references.
    let create (directory: string) (options: References.Options) (files: string list) (earlier: Setup option) : Setup =
        let builder = builderFor directory
        // The warning levels are not known until every option has been read.
        let early = CapturingDiagnosticsLogger "options"

        let outputFile, symbols, assemblyName =
            use _ = UseDiagnosticsLogger early

            let expanded =
                PostProcessCompilerArgs (GetAbbrevFlagSet builder true) (Array.ofList ("fsc" :: options.All))

            let stray argument =
                raise (Unsupported $"its options include {argument}")

            ParseCompilerOptions(stray, GetCoreFscCompilerOptions builder, List.tail expanded)
            builder.DecideNames files

        builder.conditionalDefines <- "COMPILED" :: builder.conditionalDefines
        builder.parallelIlxGen <- false
        // As fsc does. Caches.fs then bounds the caches.
        builder.compilationMode <- CompilationMode.OneOff
        // Parsing has noted in them where each warning is switched off, and the parsed files are kept.
        earlier
        |> Option.iter (fun setup -> builder.diagnosticsOptions <- setup.Config.diagnosticsOptions)

        builder.optSettings <-
            { builder.optSettings with
                processingMode = Optimizer.OptimizationProcessingMode.Sequential
            }

        let config = TcConfig.Create(builder, false)
        refuseWhatNeedsTheWholeProject config
        let dependencies = new DependencyProvider()

        let (globals, framework, imports, shared, start), diagnostics =
            Reporting.collect config BuildPhase.Parameter (fun logger ->
                early.CommitDelayedDiagnostics logger

                let system, others, unresolved =
                    TcAssemblyResolutions.SplitNonFoundationalResolutions config

                let globals, framework = frameworkFor config system others

                let imports, shared =
                    Importer(config, framework, others, dependencies).Import(options.Followed, unresolved)

                let environment, opens =
                    GetInitialTcEnv(assemblyName, Range.rangeStartup, config, imports, globals)

                globals,
                framework,
                imports,
                shared,
                GetInitialTcState(Range.rangeStartup, assemblyName, config, globals, imports, environment, opens))

        if Reporting.hasErrors diagnostics then
            raise (Unsupported "its options or references have errors")

        {
            Config = config
            LibraryConfig =
                TcConfig.Create(
                    { builder with
                        target = CompilerTarget.Dll
                    },
                    false
                )
            Globals = globals
            Framework = framework
            Imports = imports
            Shared = shared
            Assemblies =
                readOnlyDict
                    [
                        for assembly in imports.GetCcusInDeclOrder() @ [ start.Ccu ] -> assembly.AssemblyName, assembly
                    ]
            Dependencies = dependencies
            AssemblyName = assemblyName
            OutputFile = outputFile
            HasSymbols = symbols.IsSome
            Start = start
            Diagnostics = diagnostics
        }
