Inductive domain := AnyRanking | LPTrees | Lexicographics | Listed (preferences : list preference).
Record space := { truths : domain; reports : domain; with_ties : bool; importance_is_known : bool }.
Definition mechanism := profile -> shares.  (* any function at all *)

Section Mechanisms.
Variables (m : market) (s : space).
Fixpoint is_tree (may_branch : bool) (types_left : list (list item)) p := match p with  (* each type once on a path *)
  | By classes rest => existsb (fun t => forallb (has t) (concat classes) && forallb (has (concat classes)) t &&
                         is_tree may_branch (filter (fun u => negb (same u t)) types_left) rest) types_left
  | If o a b => may_branch && negb (has (concat types_left) o) &&
                is_tree may_branch types_left a && is_tree may_branch types_left b
  | Indifferent => (length types_left =? 0)%nat | Ranking _ => false end.
Definition ties_allowed p := with_ties s = false ->
  forall x y, In x (bundles m) -> In y (bundles m) -> rank m p x = rank m p y -> x = y.
Definition within d p := exists q, alike m p q /\ match d with  (* however p is written *)
  | AnyRanking => ties_allowed q
  | LPTrees => ties_allowed q /\ is_tree true (items_by_type m) q = true
  | Lexicographics => ties_allowed q /\ is_tree false (items_by_type m) q = true
  | Listed preferences => In q preferences end.
Fixpoint importance p := match p with  (* the order of the types in a lexicographic preference *)
  | By classes rest => position (existsb (has (concat classes))) (items_by_type m) :: importance rest | _ => [] end.
Definition may_report truth lie := within (reports s) lie /\ (importance_is_known s = true ->
  exists p q, alike m truth p /\ alike m lie q /\ importance p = importance q /\
              is_tree false (items_by_type m) p && is_tree false (items_by_type m) q = true).

(* A mechanism must serve every profile in which at most one agent reports from outside the domain. *)
Definition served (prefs : profile) := length prefs = length (people m) /\ exists liar, forall j, In j (agents m) ->
  within (truths s) (of_agent prefs j) \/ j = liar /\ within (reports s) (of_agent prefs j).
Definition always (property : market -> profile -> shares -> Prop) (f : mechanism) :=
  forall prefs, served prefs -> property m prefs (f prefs).
Definition misreport j honest lying := In j (agents m) /\ served honest /\ served lying /\
  Forall (within (truths s)) honest /\ may_report (of_agent honest j) (of_agent lying j) /\
  forall k, In k (agents m) -> k <> j -> of_agent lying k = of_agent honest k.
Definition sd_strategyproof (f : mechanism) := forall j honest lying, misreport j honest lying ->
  dominates m (of_agent honest j) (f honest j) (f lying j).
Definition sd_weak_strategyproof (f : mechanism) := forall j honest lying, misreport j honest lying ->
  ~ strictly_dominates m (of_agent honest j) (f lying j) (f honest j).

Definition anonymous (f : mechanism) := forall new prefs,  (* new is a permutation of the agents *)
  served prefs -> NoDup new -> incl new (agents m) -> length new = length prefs ->
  forall j x, In j (agents m) -> In x (bundles m) -> f (map (of_agent prefs) new) j x = f prefs (nth j new j) x.
Definition renamed (new : item -> item) x := filter (has (map new x)) (concat (items_by_type m)).  (* in order *)
Definition renames new p q := forall x y, In x (bundles m) -> In y (bundles m) ->
  at_least_as_good m q (renamed new x) (renamed new y) = at_least_as_good m p x y.
Definition renaming new := NoDup (map new (concat (items_by_type m))) /\  (* it keeps types, supplies and domain *)
  (forall t, In t (items_by_type m) -> exists t', In t' (items_by_type m) /\ incl (map new t) t') /\
  (forall o supply, In (AtMost [o] supply) (supplies m) -> In (AtMost [new o] supply) (supplies m)) /\
  forall ps, truths s = Listed ps -> forall p, In p ps -> exists q, In q ps /\ renames new p q.
Definition neutral (f : mechanism) := forall new prefs prefs', renaming new -> served prefs -> served prefs' ->
  (forall j, In j (agents m) -> renames new (of_agent prefs j) (of_agent prefs' j)) ->
  forall j x, In j (agents m) -> In x (bundles m) -> f prefs' j (renamed new x) = f prefs j x.
End Mechanisms.
