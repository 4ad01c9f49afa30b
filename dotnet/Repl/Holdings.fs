namespace Fslive.Repl

open System
open System.Collections.Concurrent
open System.Collections.Generic
open System.Reflection
open System.Text.RegularExpressions
open FSharp.Compiler.Interactive.Shell
open FSharp.Compiler.Symbols
open Fslive.Repl.Messages

/// What ties a value to an earlier F# Interactive or an earlier build, mildest first.
type private Tie =
    | Data
    | SessionCode
    | SessionType
    | ReplacedType

module private Ties =
    let private mostObjects = 200_000

    let isSubmission (assembly: Assembly) : bool =
        assembly.FullName.StartsWith("FSI-ASSEMBLY", StringComparison.Ordinal)

    let rec private ofType (replaced: Set<string>) (subject: Type) : Tie =
        if subject.HasElementType then
            ofType replaced (subject.GetElementType())
        elif subject.IsConstructedGenericType then
            Seq.append [ subject.GetGenericTypeDefinition() ] subject.GenericTypeArguments
            |> Seq.map (ofType replaced)
            |> Seq.max
        elif isSubmission subject.Assembly then
            if subject.Name.Contains '@' then
                SessionCode
            else
                SessionType
        // A patch gives a replaced type a suffix, which reflection shows unless it remembers the name.
        elif
            not (isNull subject.FullName)
            && replaced.Contains(Regex.Replace(subject.FullName, @"#\d+", ""))
        then
            ReplacedType
        else
            Data

    let rec private fieldsOf (subject: Type) : FieldInfo list =
        if isNull subject then
            []
        else
            let own =
                BindingFlags.Instance
                ||| BindingFlags.Public
                ||| BindingFlags.NonPublic
                ||| BindingFlags.DeclaredOnly

            [
                for field in subject.GetFields own do
                    if
                        not (
                            field.FieldType.IsPrimitive
                            || field.FieldType.IsPointer
                            || field.FieldType.IsFunctionPointer
                        )
                    then
                        field
                yield! fieldsOf subject.BaseType
            ]

    /// Looks inside the value too, since `obj`, an interface or a function can hide anything. It reads only fields.
    let ofValue (replaced: Set<string>) (property: PropertyInfo) : Tie =
        let known = ConcurrentDictionary<Type, Tie * FieldInfo list>()
        let seen = HashSet<obj>(HashIdentity.Reference)
        let waiting = Queue<obj>()
        let mutable worst = ofType replaced property.PropertyType

        let visit (value: obj) =
            if
                not (isNull value || value :? string)
                && seen.Count < mostObjects
                && seen.Add value
            then
                waiting.Enqueue value

        visit (property.GetValue null)

        while waiting.Count > 0 && worst <> ReplacedType do
            let value = waiting.Dequeue()

            let tie, fields =
                known.GetOrAdd(value.GetType(), fun found -> ofType replaced found, fieldsOf found)

            worst <- max worst tie

            match value with
            | :? Type as named -> worst <- max worst (ofType replaced named)
            // These lead to the whole process.
            | :? MemberInfo
            | :? Assembly
            | :? Module
            | :? Threading.Thread
            | :? Threading.ExecutionContext -> ()
            | :? Array as items ->
                let element = items.GetType().GetElementType()

                if not (element.IsPrimitive || element.IsPointer) then
                    items |> Seq.cast<obj> |> Seq.truncate mostObjects |> Seq.iter visit
            | _ -> fields |> List.iter (fun field -> visit (field.GetValue value))

        worst

/// The session's top-level values, which outlast the F# Interactive that made them. Create it before the first one.
type Holdings() =
    let submissions = ConcurrentDictionary<string, Assembly>()
    let ofThisPiece = ConcurrentQueue<Assembly>()
    let values = Dictionary<int, PropertyInfo * string>()
    let compiled = Event<unit>()
    let mutable lastId = 0

    /// The compiler's fully qualified spelling, mended where it is not source code.
    let spell (declared: FSharpType) =
        let text = declared.Format(FSharpDisplayContext.Empty.WithPrefixGenericParameters())

        Regex.Replace(Regex.Replace(text, @"\bFSI_\d+\.|(?<!`)`\d+", ""), @"\[,*\](?=<)", "``$0``")

    do
        AppDomain.CurrentDomain.AssemblyLoad.Add(fun loaded ->
            if Ties.isSubmission loaded.LoadedAssembly then
                submissions[loaded.LoadedAssembly.FullName] <- loaded.LoadedAssembly
                ofThisPiece.Enqueue loaded.LoadedAssembly
                compiled.Trigger())

        // Submissions differ only in their version, and each F# Interactive knows only its own.
        AppDomain.CurrentDomain.add_AssemblyResolve (fun _ wanted -> submissions.GetValueOrDefault wanted.Name)
        AppContext.SetData("fslive.held", Func<int, obj>(fun id -> (fst values[id]).GetValue null))

    /// A submission has been compiled, and is about to run.
    member _.Compiled: IEvent<unit> = compiled.Publish

    member _.BeginPiece() : unit = ofThisPiece.Clear()

    /// Takes on the values that the piece has bound. Their properties give a mutable one's value at any later time.
    member _.Hold(findBound: string -> FsiBoundValue option) : Held[] =
        let statics = BindingFlags.Static ||| BindingFlags.Public ||| BindingFlags.NonPublic

        [|
            for assembly in ofThisPiece do
                for holder in assembly.GetTypes() do
                    if
                        holder.FullName.StartsWith("FSI_", StringComparison.Ordinal)
                        && holder.FullName = holder.Name
                    then
                        for property in holder.GetProperties statics do
                            match findBound property.Name with
                            | None -> ()
                            | Some value ->
                                lastId <- lastId + 1
                                // The type itself would keep this version of the whole session's signature alive.
                                values[lastId] <- property, spell value.Value.FSharpType
                                { Name = property.Name; Id = lastId }
        |]

    member _.KeepOnly(ids: int[], replacedTypes: Set<string>) : Survivor[] =
        for id in Seq.toArray values.Keys |> Array.except ids do
            values.Remove id |> ignore

        [|
            for KeyValue(id, (property, spelling)) in values ->
                {
                    Id = id
                    Type = spelling
                    IsMutable = property.CanWrite
                    Holds =
                        match Ties.ofValue replacedTypes property with
                        | Data -> "data"
                        | SessionCode -> "sessionCode"
                        | SessionType -> "sessionType"
                        | ReplacedType -> "replacedType"
                }
        |]
