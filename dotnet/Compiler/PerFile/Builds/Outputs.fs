/// Writes every file that fsc writes: the documentation, the reference assembly, the assembly and its symbols.
module internal Fslive.Compiler.PerFile.Outputs

open System
open System.IO
open FSharp.Compiler.AbstractIL
open FSharp.Compiler.AbstractIL.IL
open FSharp.Compiler.CompilerConfig
open FSharp.Compiler.DiagnosticsLogger

/// The writer makes the module id from this number, whose width depends on the compiler's version. MSBuild compiles
/// a project's users again only when that id changes.
let private signatureHashOf (surface: string) : obj =
    let option =
        typeof<ILBinaryWriter.options>
            .GetProperty("referenceAssemblySignatureHash", Access.instanceMembers)
            .PropertyType

    let bytes = Convert.FromHexString surface

    if option = typeof<int option> then
        Some(BitConverter.ToInt32 bytes)
    else
        Some(BitConverter.ToInt64 bytes)

/// `surface` is a hexadecimal hash of all that other projects can see.
let write (setup: Setup) (paths: string list) (files: CompiledFile[]) (surface: string) : unit =
    let config = setup.Config
    let declared = Declared.current files

    match config.xmlDocOutputFile with
    | Some path ->
        match
            Reporting.collect config BuildPhase.Output (fun _ ->
                Declared.writeDocumentation setup declared (Path.GetFullPath path))
        with
        | (), [] -> ()
        | _ -> raise (Unsupported "its documentation has warnings")
    | None -> ()

    Declared.refresh (Array.last files).After.Types.CcuSig declared
    let exposed = Linker.encodeInterface setup files

    let assembly =
        Reporting.expectSilence config BuildPhase.Output (fun () -> Linker.assemble setup files exposed)

    let writeTo (output: string) (changes: (string * obj) list) =
        Linker.writeWith
            (("deterministic", box config.deterministic) :: changes)
            setup
            assembly
            paths
            (Path.GetFullPath output)

    match config.emitMetadataAssembly with
    | MetadataAssemblyGeneration.ReferenceOut output ->
        let marker =
            setup.Globals.iltyp_ReferenceAssemblyAttributeOpt
            |> Option.map (fun attribute -> mkILCustomAttribute (attribute.TypeRef, [], [], []))

        writeTo
            output
            [
                "pdbfile", null
                "portablePDB", false
                "embeddedPDB", false
                "referenceAssemblyOnly", true
                "referenceAssemblyAttribOpt", marker
                "referenceAssemblySignatureHash", signatureHashOf surface
            ]
    | _ -> ()

    // Last, so that MSBuild never takes a half-written set for an up-to-date one.
    writeTo
        setup.OutputFile
        [
            "embedAllSource", config.embedAllSource
            "embedSourceList", List.map Path.GetFullPath config.embedSourceList
            "sourceLink", config.sourceLink
        ]
