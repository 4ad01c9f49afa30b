namespace Fslive.Compiler.PerFile

open System
open System.Collections.Generic
open System.Reflection
open Internal.Utilities.Collections
open FSharp.Compiler.TypedTree
open FSharp.Compiler.TypedTreeBasics

/// Which parts of the compiler's data can lead to a declaration. The others are shared by a copy.
module private Holding =
    let private plainNamespaces =
        [ "AbstractIL"; "Text"; "Syntax"; "Xml" ] |> List.map ((+) "FSharp.Compiler.")

    let private plainTypes =
        [
            typeof<CompilationPath>
            typeof<Accessibility>
            typeof<PublicPath>
            typeof<Const>
        ]

    let rec mayHold (shape: Type) : bool =
        if shape.IsArray then
            mayHold (shape.GetElementType())
        elif shape.IsGenericType then
            Array.exists mayHold shape.GenericTypeArguments
        else
            not (
                shape.IsPrimitive
                || shape.IsEnum
                || shape = typeof<string>
                || List.contains shape plainTypes
                || plainNamespaces
                   |> List.exists (fun name -> shape.FullName.StartsWith(name + ".", StringComparison.Ordinal))
            )

    let private shapes = Dictionary<Type, FieldInfo[]>()

    let fieldsOf (shape: Type) : FieldInfo[] =
        match shapes.TryGetValue shape with
        | true, fields -> fields
        | _ ->
            let fields =
                Access.fieldsOf shape |> Array.filter (fun field -> mayHold field.FieldType)

            // A closure is work not yet done, which could hold the whole compiler.
            if fields.Length > 0 && shape.Name.Contains '@' then
                failwith $"it holds a {shape.FullName}"

            shapes[shape] <- fields
            fields

/// Copies what the compiler knows of one file, so that it points to the declarations of a newer state in place of the
/// equal ones of an older. The compiler tells types apart by identity. The file's own declarations keep their stamps.
/// It fails on what it cannot copy.
type internal Transplant
    (older: ModuleOrNamespaceType, newer: ModuleOrNamespaceType, assemblies: IReadOnlyDictionary<string, CcuThunk>) =
    let copies = Dictionary<obj, obj> HashIdentity.Reference
    let own = HashSet<obj> HashIdentity.Reference
    // Lists and expressions are too deep for recursion.
    let unfinished = Stack<obj>()

    let entityIn (contents: ModuleOrNamespaceType) (name: string) =
        contents.AllEntitiesByLogicalMangledName.TryFind name
        |> Option.defaultWith (fun () -> failwith $"{name} is gone")

    let contentsAt (root: ModuleOrNamespaceType) (path: string list) =
        path
        |> List.fold (fun contents name -> (entityIn contents name).ModuleOrNamespaceType) root

    let twinOfEntity (entity: Entity) =
        entityIn (contentsAt newer (Fingerprint.pathOf entity)) entity.LogicalName

    /// Overloads are told apart by their order, which is the same in equal declarations.
    let twinOfValue (value: Val) =
        let owner = value.DeclaringEntity

        let path =
            Fingerprint.pathOf owner.Deref
            @ (if owner.IsModuleOrNamespace then
                   [ owner.LogicalName ]
               else
                   [])

        let overloadsIn (root: ModuleOrNamespaceType) =
            (contentsAt root path).AllValsAndMembers
            |> Seq.filter (fun other ->
                other.LogicalName = value.LogicalName
                && other.DeclaringEntity.LogicalName = owner.LogicalName)
            |> List.ofSeq

        let before, now = overloadsIn older, overloadsIn newer

        match before |> List.tryFindIndex (fun other -> other.Stamp = value.Stamp) with
        | Some index when before.Length = now.Length -> now[index]
        | _ -> failwith $"{value.LogicalName} is gone"

    let assemblyNow (assembly: CcuThunk) =
        match assemblies.TryGetValue assembly.AssemblyName with
        | true, now when assembly.IsUnresolvedReference || not (ccuEq assembly now) -> now
        | _ -> assembly

    let isKept (assembly: CcuThunk) =
        obj.ReferenceEquals(assemblyNow assembly, assembly)

    let cloned (node: obj) =
        let clone = Access.clone node
        unfinished.Push clone
        clone

    let rec copy (node: obj) : obj =
        if isNull node then
            null
        else
            match copies.TryGetValue node with
            | true, known -> known
            | _ ->
                let made = copyNew node
                copies[node] <- made
                made

    and copyNew (node: obj) : obj =
        match node with
        | :? EntityRef as reference when reference.IsLocalRef -> mkLocalEntityRef (copy reference.Deref :?> Entity)
        | :? EntityRef as reference when isKept reference.nlr.Ccu -> node
        | :? EntityRef as reference ->
            ERefNonLocal(NonLocalEntityRef(assemblyNow reference.nlr.Ccu, reference.nlr.Path))
        | :? ValRef as reference when reference.IsLocalRef -> cloned node
        | :? ValRef as reference when isKept reference.nlr.Ccu -> node
        | :? ValRef as reference -> cloned (VRefNonLocal reference.nlr)
        | :? Entity as entity when not (own.Contains node) -> twinOfEntity entity
        | :? Val as value when
            value.IsMemberOrModuleBinding
            && value.HasDeclaringEntity
            && not (own.Contains node)
            ->
            twinOfValue value
        | :? CcuThunk as assembly -> assemblyNow assembly
        | :? ModuleOrNamespaceType as contents ->
            let all (items: 'T seq) =
                QueueList.ofList [ for item in items -> copy item :?> 'T ]

            ModuleOrNamespaceType(
                contents.ModuleOrNamespaceKind,
                all contents.AllValsAndMembers,
                all contents.AllEntities
            )
        | :? Array ->
            if Holding.mayHold (node.GetType()) then
                cloned node
            else
                node
        | _ ->
            let shape = node.GetType()

            match shape.Name with
            | "cache`1" -> Access.copyWith "cacheVal@" null node
            | "ValInfos" -> Optimizations.mapValues copy node
            | "InterruptibleLazy`1" ->
                Access.property "Value" node |> ignore
                cloned node
            | _ when (Holding.fieldsOf shape).Length = 0 -> node
            | _ -> cloned node

    /// A struct comes as a box of its own, which is changed in place.
    let rec finish (clone: obj) =
        let copyOf (shape: Type) (value: obj) =
            if shape.IsValueType then
                finish value
                value
            else
                copy value

        match clone with
        | :? Array as items ->
            let shape = items.GetType().GetElementType()

            for index in 0 .. items.Length - 1 do
                items.SetValue(copyOf shape (items.GetValue index), index)
        | _ ->
            for field in Holding.fieldsOf (clone.GetType()) do
                match field.GetValue clone with
                | null -> ()
                | value -> field.SetValue(clone, copyOf field.FieldType value)

    let rec partsOf (contents: ModuleOrNamespaceType) : (int64 * obj) list =
        [
            for value in contents.AllValsAndMembers do
                value.Stamp, box value

            for entity in contents.AllEntities do
                entity.Stamp, box entity
                yield! partsOf entity.ModuleOrNamespaceType
        ]

    member _.Copy(data: 'T) : 'T =
        let made = copy data

        while unfinished.Count > 0 do
            finish (unfinished.Pop())

        made :?> 'T

    /// Copies the file's own declarations. It comes before any other use.
    member this.CopyOwn(signature: ModuleOrNamespaceType) : ModuleOrNamespaceType =
        own.UnionWith(List.map snd (partsOf signature))
        this.Copy signature

    /// In place of `CopyOwn`, for a file whose declarations are those of its signature file, which is copied already.
    member _.Adopt(signature: ModuleOrNamespaceType, copied: ModuleOrNamespaceType) : unit =
        let before, now = partsOf signature, partsOf copied

        if List.map fst before <> List.map fst now then
            failwith "its signature file is new"

        List.iter2 (fun (_, part) (_, twin) -> copies[part] <- twin) before now
