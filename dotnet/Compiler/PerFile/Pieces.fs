/// Links a few files alone. Such a piece cannot be run: it tells the differ what an edit changed.
module internal Fslive.Compiler.PerFile.Pieces

open System
open System.Runtime.CompilerServices
open Internal.Utilities.Library
open FSharp.Compiler.AbstractIL
open FSharp.Compiler.AbstractIL.IL
open Fslive.Compiler.Messages

/// `Frame` is what the file adds to the assembly besides the contents of its own types.
type private Stamp = { Version: string; Frame: string }

let private stamps = ConditionalWeakTable<FileCode, Stamp>()

let private newStamp ({ Own = own; Shared = shared }: FileCode) =
    let version = Guid.NewGuid().ToString "N"
    let details, types = own.ilTypeDefs |> List.partition Linker.isDetails

    let holdsOnlySizes (part: ILTypeDef) =
        part.Fields.AsList().IsEmpty && part.Methods.AsList().IsEmpty

    let addsOnlyTypes =
        List.forall holdsOnlySizes details
        && own.ilAssemAttrs.IsEmpty
        && own.ilNetModuleAttrs.IsEmpty
        && own.topAssemblyAttrs.IsEmpty
        && own.permissionSets.IsEmpty
        && own.quotationResourceInfo.IsEmpty

    let names = types @ shared |> List.map _.Name |> List.sort

    {
        Version = version
        Frame = if addsOnlyTypes then Fingerprint.ofData names else version
    }

let private stampOf (code: FileCode) =
    stamps.GetValue(code, fun code -> newStamp code)

let private codesOf (files: Map<string, CompiledFile>) =
    files.Values |> Seq.choose _.Code |> Array.ofSeq

let makeupOf (files: Map<string, CompiledFile>) : Makeup =
    let own = codesOf files |> Array.map stampOf

    {
        Frame = own |> Seq.map _.Frame |> String.concat "," |> Fingerprint.ofData
        Versions = own |> Array.map _.Version
    }

/// What a file opens is written for debuggers only, and the compiler's morphisms miss some of it.
let rec private withoutImports (definition: ILTypeDef) =
    let plain (method: ILMethodDef) =
        match method.Body with
        | MethodBody.IL body ->
            method.With(body = notlazy (MethodBody.IL(notlazy { body.Value with DebugImports = None })))
        | _ -> method

    definition.With(
        methods = mkILMethods (definition.Methods.AsList() |> List.map plain),
        nestedTypes = mkILTypeDefs (definition.NestedTypes.AsList() |> List.map withoutImports)
    )

/// The types of other files become references to a module, which nothing else in an F# assembly is.
let private pieceOf (setup: Setup) (codes: FileCode list) =
    let types = Linker.joinedTypes [ for code in codes -> { code with Shared = [] } ]
    let names = set [ for definition in types -> definition.Name ]
    let fileName = IO.Path.GetFileName setup.OutputFile
    let rest = ILScopeRef.Module(ILModuleRef.Create(fileName, true, None))

    let placed (reference: ILTypeRef) =
        let top = reference.Enclosing |> List.tryHead |> Option.defaultValue reference.Name

        if reference.Scope.IsLocalRef && not (names.Contains top) then
            ILTypeRef.Create(rest, reference.Enclosing, reference.Name)
        else
            reference

    let definitions = mkILTypeDefs (List.map withoutImports types)
    let version = Linker.metadataVersionOf setup

    mkILSimpleModule
        setup.AssemblyName
        fileName
        true
        (4, 0)
        false
        definitions
        None
        None
        0
        (mkILExportedTypes [])
        version
    |> Morphs.morphILTypeRefsInILModuleMemoized (fun _ -> false) placed

/// False when one of the versions is no longer among the files. It reads only immutable IL.
let write (setup: Setup) (files: Map<string, CompiledFile>) (versions: string[]) (output: string) : bool =
    let codes =
        codesOf files
        |> Array.filter (fun code -> Array.contains (stampOf code).Version versions)

    if codes.Length = versions.Length then
        Linker.writeModule [] setup (pieceOf setup (List.ofArray codes)) [] output

    codes.Length = versions.Length
