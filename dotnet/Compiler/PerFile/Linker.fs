/// Joins the files' IL into an assembly.
module internal Fslive.Compiler.PerFile.Linker

open System
open System.Collections.Generic
open System.IO
open Internal.Utilities.Library
open FSharp.Compiler
open FSharp.Compiler.AbstractIL
open FSharp.Compiler.AbstractIL.IL
open FSharp.Compiler.CheckDeclarations
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.CompilerImports
open FSharp.Compiler.CreateILModule
open FSharp.Compiler.DiagnosticsLogger
open FSharp.Compiler.IlxGen
open FSharp.Compiler.ParseAndCheckInputs
open FSharp.Compiler.Text
open FSharp.Compiler.TypedTreeOps

/// The resources through which F# code in other assemblies sees this one.
[<NoEquality; NoComparison>]
type Interface =
    {
        Attributes: ILAttribute list
        Signature: ILResource list
        Inlines: ILResource list
    }

let private token = CompilationThreadToken()

let private attributesOf (files: CompiledFile[]) =
    Array.foldBack (fun (file: CompiledFile) -> CombineTopAttrs file.After.Attributes) files EmptyTopAttrs

let private allDistinct (keys: 'Key seq) =
    let seen = HashSet<'Key>(HashIdentity.Structural)
    Seq.forall seen.Add keys

/// Some clashes of names are found only by the assembly writer, which runs after the diagnostics have gone out.
let rec mayClash (definitions: ILTypeDef list) : bool =
    let clashes (definition: ILTypeDef) =
        let overloads =
            definition.Methods.AsArray()
            |> Array.groupBy _.Name
            |> Seq.map snd
            |> Seq.filter (fun group -> group.Length > 1)

        let signatureOf (method: ILMethodDef) =
            method.IsStatic, method.GenericParams.Length, method.ParameterTypes, method.Return.Type

        not (
            overloads |> Seq.forall (Seq.map signatureOf >> allDistinct)
            && allDistinct (definition.Fields.AsList() |> Seq.map _.Name)
            && allDistinct (definition.Events.AsList() |> Seq.map _.Name)
            && allDistinct (
                definition.Properties.AsList()
                |> Seq.map (fun property -> property.Name, property.CallingConv, property.Args)
            )
        )
        || mayClash (definition.NestedTypes.AsList())

    not (allDistinct (definitions |> Seq.map _.Name))
    || List.exists clashes definitions

let encodeInterface (setup: Setup) (files: CompiledFile[]) : Interface =
    Reporting.expectSilence setup.Config BuildPhase.CodeGen (fun () ->
        let assembly = setup.Start.Ccu
        let _, _, contents = CheckClosedInputSetFinish([], (Array.last files).After.Types)
        contents.SetAttribs (attributesOf files).assemblyAttrs
        let empty = assembly.Deref.Contents

        try
            assembly.Deref.Contents <- contents
            let exported = MakeExportRemapping assembly contents

            let attributes, signature =
                EncodeSignatureData(setup.Config, setup.Globals, exported, assembly, setup.OutputFile, false)

            let inlines =
                files
                |> Seq.choose (fun file -> file.After.Backend.Value.Inlines)
                |> Optimizer.UnionOptimizationInfos

            {
                Attributes = attributes
                Signature = signature
                Inlines =
                    EncodeOptimizationData(
                        setup.Globals,
                        setup.Config,
                        setup.OutputFile,
                        exported,
                        (assembly, inlines),
                        false
                    )
            }
        finally
            assembly.Deref.Contents <- empty)

/// Every file may have made its own part of the class that holds the assembly's constant data.
let isDetails (definition: ILTypeDef) : bool =
    definition.Name.StartsWith("<PrivateImplementationDetails$", StringComparison.Ordinal)

let joinedTypes (parts: FileCode list) : ILTypeDef list =
    let details, own =
        parts |> List.collect _.Own.ilTypeDefs |> List.partition isDetails

    let joined =
        [
            for _, pieces in List.groupBy (fun (piece: ILTypeDef) -> piece.Name) details ->
                pieces.Head.With(
                    nestedTypes = mkILTypeDefs (pieces |> List.collect _.NestedTypes.AsList() |> List.distinctBy _.Name),
                    fields = mkILFields (pieces |> List.collect _.Fields.AsList()),
                    methods = mkILMethods (pieces |> List.collect _.Methods.AsList())
                )
        ]

    own @ (parts |> List.collect _.Shared |> List.distinctBy _.Name) @ joined

let private versionOf (setup: Setup) (attributes: TopAttribs) =
    match
        setup.Config.version,
        AttributeHelpers.TryFindStringAttribute
            setup.Globals
            "System.Reflection.AssemblyVersionAttribute"
            attributes.assemblyAttrs
    with
    | VersionNone, None -> Some(ILVersionInfo(0us, 0us, 0us, 0us))
    | VersionNone, Some text when Seq.forall (fun letter -> Char.IsAsciiDigit letter || letter = '.') text ->
        Some(parseILVersion text)
    | _ -> raise (Unsupported "its assembly version is not a plain number")

let metadataVersionOf (setup: Setup) : string =
    setup.Config.metadataVersion
    |> Option.orElseWith (fun () ->
        setup.Framework.DllTable.TryFind setup.Config.primaryAssembly.Name
        |> Option.bind _.RawMetadata.TryGetILModuleDef()
        |> Option.map _.MetadataVersion)
    |> Option.defaultValue ""

/// Reports what fsc reports when it puts the assembly together.
let assemble (setup: Setup) (files: CompiledFile[]) (exposed: Interface) : ILModuleDef * StrongNameSigningInfo =
    let config = setup.Config
    let parts = files |> Seq.choose _.Code |> List.ofSeq

    let all (part: IlxGenResults -> 'T list) =
        parts |> List.collect (fun file -> part file.Own)

    let code =
        { (List.last parts).Own with
            ilTypeDefs = joinedTypes parts
            ilAssemAttrs = all _.ilAssemAttrs
            ilNetModuleAttrs = all _.ilNetModuleAttrs
            topAssemblyAttrs = all _.topAssemblyAttrs
            permissionSets = all _.permissionSets
            quotationResourceInfo = all _.quotationResourceInfo
        }

    if not (allDistinct (code.ilTypeDefs |> Seq.map _.Name)) then
        raise (Unsupported "two of its types have one compiled name")

    let attributes = attributesOf files

    MainModuleBuilder.CreateMainModule(
        token,
        config,
        setup.Globals,
        setup.Imports,
        (if setup.HasSymbols then Some "" else None),
        setup.AssemblyName,
        setup.OutputFile,
        { attributes with
            assemblyAttrs = code.topAssemblyAttrs
        },
        exposed.Attributes,
        exposed.Signature,
        exposed.Inlines,
        code,
        versionOf setup attributes,
        metadataVersionOf setup,
        mkILSecurityDecls code.permissionSets
    ),
    ValidateKeySigningAttributes(config, setup.Globals, attributes)

/// `changes` replace fields of the writer's options.
let writeModule
    (changes: (string * obj) list)
    (setup: Setup)
    (assembly: ILModuleDef)
    (paths: string list)
    (output: string)
    : unit =
    let config = setup.Config

    let asImported (reference: ILAssemblyRef) =
        match
            setup.Imports.TryFindDllInfo(token, Range.rangeStartup, reference.Name, lookupOnly = false)
            |> Option.map _.ILScopeRef
        with
        | Some(ILScopeRef.Assembly imported) -> imported
        | _ -> reference

    let options =
        Access.record<ILBinaryWriter.options>
            [
                "ilg", setup.Globals.ilg
                "outfile", output
                "pdbfile",
                (if setup.HasSymbols then
                     Some(Path.ChangeExtension(output, ".pdb"))
                 else
                     None)
                "portablePDB", config.portablePDB
                "embeddedPDB", config.embeddedPDB
                "embedAllSource", false
                "embedSourceList", List.empty<string>
                "allGivenSources",
                [
                    for path in paths -> setup.Globals.memoize_file (FileIndex.fileIndexOfFile path)
                ]
                "sourceLink", ""
                "checksumAlgorithm", config.checksumAlgorithm
                "signer", null
                "emitTailcalls", config.emitTailcalls
                // The module id then follows the content, and the test host checks it.
                "deterministic", true
                "dumpDebugInfo", false
                "referenceAssemblyOnly", false
                "referenceAssemblyAttribOpt", null
                "referenceAssemblySignatureHash", null
                "pathMap", config.pathMap
                yield! changes
            ]

    Reporting.expectSilence config BuildPhase.Output (fun () ->
        ILBinaryWriter.WriteILBinaryFile(options, assembly, asImported))

let writeWith
    (changes: (string * obj) list)
    (setup: Setup)
    (assembly: ILModuleDef, signing: StrongNameSigningInfo)
    (paths: string list)
    (output: string)
    : unit =
    writeModule (("signer", box (GetStrongNameSigner signing)) :: changes) setup assembly paths output

/// It reads only immutable IL, so a compilation may run beside it.
let write (setup: Setup) (assembly: ILModuleDef * StrongNameSigningInfo) (paths: string list) (output: string) : unit =
    writeWith [] setup assembly paths output
