/// The positions and documentation of what a project declares, as its text is now.
module internal Fslive.Compiler.PerFile.Declared

open System
open System.Collections.Generic
open FSharp.Compiler.AbstractIL.IL
open FSharp.Compiler.Text
open FSharp.Compiler.TypedTree
open FSharp.Compiler.TypedTreeOps
open FSharp.Compiler.XmlDocFileWriter

/// The signatures of the files' latest texts. Later files may have been compiled against older, equal ones.
let current (files: CompiledFile[]) : ModuleOrNamespaceType =
    // A signature file comes before its implementation, and is not checked again with it.
    let first = Dictionary<string, ModuleOrNamespaceType>()
    let mutable joined = Construct.NewEmptyModuleOrNamespaceType(Namespace true)

    for file in files do
        first.TryAdd(file.Inputs.QualifiedName, file.Signature.Value) |> ignore

        if file.Code.IsSome then
            joined <- CombineCcuContentFragments [ first[file.Inputs.QualifiedName]; joined ]

    joined

/// It also gives each documented declaration the name that the file knows it by.
let writeDocumentation (setup: Setup) (declared: ModuleOrNamespaceType) (path: string) : unit =
    let assembly = setup.Start.Ccu
    let empty = assembly.Deref.Contents

    try
        assembly.Deref.Contents <- Construct.NewCcuContents ILScopeRef.Local Range.range0 setup.AssemblyName declared
        XmlDocWriter.ComputeXmlDocSigs(setup.Globals, assembly)
        XmlDocWriter.WriteXmlDocFile(setup.Globals, setup.AssemblyName, assembly, path)
    finally
        assembly.Deref.Contents <- empty

/// Overloads share a name, and are paired in order.
let private pairs (nameOf: 'T -> string) (kept: 'T seq) (current: 'T seq) : ('T * 'T) seq =
    let byName = current |> Seq.groupBy nameOf |> dict

    kept
    |> Seq.groupBy nameOf
    |> Seq.collect (fun (name, group) ->
        match byName.TryGetValue name with
        | true, others -> Seq.zip group others
        | _ -> Seq.empty)
    |> Seq.filter (fun (one, other) -> not (Object.ReferenceEquals(one, other)))

let private refreshFields (kept: RecdField[]) (current: RecdField[]) =
    for field, other in pairs (fun (field: RecdField) -> field.LogicalName) kept current do
        Access.set "rfield_id@" other.Id field
        field.XmlDocSig <- other.XmlDocSig

/// Gives a checkpoint's declarations, which go into the signature data, the current positions and documentation names.
let rec refresh (kept: ModuleOrNamespaceType) (current: ModuleOrNamespaceType) : unit =
    // Setting a name, even an empty one, adds a record to the declaration, which its fingerprint would show.
    for value, other in pairs (fun (value: Val) -> value.LogicalName) kept.AllValsAndMembers current.AllValsAndMembers do
        value.val_range <- other.val_range

        if value.XmlDocSig <> other.XmlDocSig then
            value.XmlDocSig <- other.XmlDocSig

    for entity, other in pairs (fun (entity: Entity) -> entity.LogicalName) kept.AllEntities current.AllEntities do
        entity.entity_range <- other.entity_range

        if entity.XmlDocSig <> other.XmlDocSig then
            entity.XmlDocSig <- other.XmlDocSig

        refreshFields entity.AllFieldsArray other.AllFieldsArray

        for case, other in
            pairs (fun (case: UnionCase) -> case.LogicalName) entity.UnionCasesArray other.UnionCasesArray do
            Access.set "Id@" other.Id case
            case.XmlDocSig <- other.XmlDocSig
            refreshFields case.RecdFieldsArray other.RecdFieldsArray

        if entity.IsModuleOrNamespace then
            refresh entity.ModuleOrNamespaceType other.ModuleOrNamespaceType
