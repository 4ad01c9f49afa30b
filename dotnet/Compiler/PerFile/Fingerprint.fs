/// Hashes what other files can see of a file. It walks the compiler's own data by reflection and leaves out only what
/// is known not to matter, so whatever a newer compiler adds counts as visible.
module internal Fslive.Compiler.PerFile.Fingerprint

open System
open System.Collections
open System.Collections.Generic
open System.IO
open System.Reflection
open System.Security.Cryptography
open FSharp.Compiler.AbstractIL.IL
open FSharp.Compiler.Text
open FSharp.Compiler.TypedTree

/// A value that only its own file can name, and whose body no other file copies.
let isPrivateToFile (value: Val) : bool =
    let (TAccess paths) = value.Accessibility

    // Unlike a namespace, a module cannot go on in another file.
    let endsInModule (path: CompilationPath) =
        match List.tryLast path.AccessPath with
        | Some(_, Namespace _)
        | None -> false
        | Some _ -> true

    not value.ShouldInline
    && value.LiteralValue.IsNone
    && (value.IsIncrClassGeneratedMember
        || not value.IsMember && List.exists endsInModule paths)

let rec valuesOf (contents: ModuleOrNamespaceType) : Val seq =
    seq {
        yield! contents.AllValsAndMembers

        for nested in contents.ModuleAndNamespaceDefinitions do
            yield! valuesOf nested.ModuleOrNamespaceType
    }

/// The modules and namespaces around it, by their compiled names.
let pathOf (entity: Entity) : string list =
    entity.CompilationPathOpt |> Option.map _.MangledPath |> Option.defaultValue []

/// Positions, documentation, caches, and numbers that differ in every compilation.
let private isIrrelevant (field: FieldInfo) =
    let named (part: string) =
        field.Name.Contains(part, StringComparison.OrdinalIgnoreCase)

    let owner = field.DeclaringType

    field.FieldType = typeof<range>
    || field.FieldType.Name = "cache`1"
    || List.exists
        named
        [
            "xmldoc"
            "other_range"
            "OtherRange"
            "typar_astype"
            "findOriginalException"
        ]
    || field.FieldType = typeof<int64>
       && (named "stamp" || List.contains owner.BaseType.Name [ "Expr"; "ExprValueInfo" ])
    || owner.Name = "WellKnownAttribs`2" && field.FieldType.IsEnum

/// The arguments of other attributes, such as the line that a test framework records, matter only at run time.
let private isReadByCompiler (attribute: Attrib) =
    match attribute.TyconRef.CompilationPath.MangledPath with
    | "System" :: _
    | "Microsoft" :: _ -> true
    | _ -> false

let private shapes = Dictionary<Type, FieldInfo[]>()

let private fieldsOf (shape: Type) : FieldInfo[] =
    match shapes.TryGetValue shape with
    | true, fields -> fields
    | _ ->
        let fields = Access.fieldsOf shape |> Array.filter (isIrrelevant >> not)
        shapes[shape] <- fields
        fields

exception private CannotTell

let private deepestNesting = 4000
let private mostBytes = 64L <<< 20

type private Walker(output: BinaryWriter, everyAttribute: bool, mention: obj -> unit) =
    let defined = Dictionary<obj, int>(HashIdentity.Reference)
    let mentioned = Dictionary<obj, int>(HashIdentity.Reference)
    let mutable depth = 0
    let mutable inStruct = false

    /// Writes a node in full the first time, and as a number after that, which also ends cycles.
    let once (seen: Dictionary<obj, int>) (node: obj) (write: unit -> unit) =
        match seen.TryGetValue node with
        | true, number -> output.Write number
        | _ ->
            seen[node] <- seen.Count
            output.Write -1
            write ()

    let rec walk (node: obj) =
        depth <- depth + 1

        if depth > deepestNesting || output.BaseStream.Position > mostBytes then
            raise CannotTell

        match node with
        | null -> output.Write 0uy
        | :? string as text -> output.Write text
        | :? int as number -> output.Write number
        | :? bool as flag -> output.Write flag
        | :? float as number -> output.Write number
        | :? float32 as number -> output.Write number
        | :? char as letter -> output.Write(int letter)
        | :? IConvertible as scalar -> output.Write(scalar.ToString Globalization.CultureInfo.InvariantCulture)
        | :? range -> ()
        | :? TType as ty ->
            match ty with
            | TType_var(parameter, nullness) when parameter.IsSolved ->
                walk parameter.Solution.Value
                walk nullness
            | _ -> fields node
        | :? EntityRef as reference -> entityName reference
        | :? ValRef as reference -> valueName reference
        | :? Typar -> once defined node (fun () -> fields node)
        | :? Val -> once defined node (fun () -> fields node)
        | :? Entity as entity ->
            inStruct <- entity.IsStructOrEnumTycon
            once defined node (fun () -> fields node)
        // The optimiser marks a signature file's values later. That mark is part of the print of inlines.
        | :? ValFlags as flags -> output.Write flags.WithMakesNoCriticalTailcalls.PickledBits
        | :? Attrib as attribute when not everyAttribute && not (isReadByCompiler attribute) ->
            entityName attribute.TyconRef
        | :? ModuleOrNamespaceType as contents ->
            walk contents.ModuleOrNamespaceKind
            items contents.AllEntities
            items (contents.AllValsAndMembers |> Seq.filter (isPrivateToFile >> not))
        // A class's hidden fields are its own business, but a struct's decide its constraints and layout.
        | :? TyconRecdFields as table ->
            items (
                table.FieldsByIndex
                |> Array.filter (fun field -> inStruct || not field.rfield_secret)
            )
        | :? CcuThunk as assembly -> output.Write assembly.AssemblyName
        | :? ILTypeRef as reference -> output.Write reference.QualifiedName
        | :? ILAssemblyRef as reference -> output.Write reference.QualifiedName
        | :? IEnumerable as collection -> items collection
        | :? Delegate -> raise CannotTell
        | _ -> fields node

        depth <- depth - 1

    and items (collection: IEnumerable) =
        for item in collection do
            output.Write 1uy
            walk item

        output.Write 0uy

    and fields (node: obj) =
        let shape = node.GetType()

        // A closure is work not yet done, such as a lazy value, so its result is unknown.
        if shape.Name.Contains '@' then
            raise CannotTell

        output.Write shape.MetadataToken

        for field in fieldsOf shape do
            walk (field.GetValue node)

    and entityName (reference: EntityRef) =
        mention reference

        if reference.IsLocalRef then
            items (pathOf reference.Deref)
            output.Write reference.LogicalName
        else
            walk reference.nlr

    and valueName (reference: ValRef) =
        if not reference.IsLocalRef then
            mention reference
            walk reference.nlr
        elif reference.IsMemberOrModuleBinding then
            once mentioned reference.Deref (fun () ->
                mention reference
                walk reference.TryDeclaringEntity
                output.Write reference.LogicalName
                walk reference.Type)
        else
            walk reference.Deref

    member _.Walk(node: obj) : unit = walk node

/// Also hands `mention` the references to declarations that it meets, which are hashed by name alone.
let noting (mention: obj -> unit) (everyAttribute: bool) (data: obj) : string =
    use stream = new MemoryStream()

    try
        Walker(new BinaryWriter(stream), everyAttribute, mention).Walk data
        Convert.ToHexString(SHA256.HashData(ReadOnlySpan(stream.GetBuffer(), 0, int stream.Length)))
    with CannotTell ->
        Guid.NewGuid().ToString()

/// Equal only for data that means the same. Where that cannot be told, it equals no other.
let ofData (data: obj) : string = noting ignore false data

/// A signature file's attributes are compiled into its implementation, so all of them count.
let ofSignatureFile (data: obj) : string = noting ignore true data
