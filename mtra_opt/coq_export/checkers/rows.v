(* Rows of whole numbers, which stand for shares or for changes to them. *)

Definition row := list (bundle * Z).
Definition dot (f : bundle -> Z) (r : row) := zsum r (fun e => f (fst e) * snd e)%Z.
Definition at_ (x y : bundle) := bit (same x y).
Definition scaled c (r : row) : row := map (fun e => (fst e, c * snd e)%Z) r.
Lemma dot_scaled f c r : dot f (scaled c r) = (c * dot f r)%Z.
Proof. unfold dot, scaled. rewrite zsum_map, <- zsum_times. apply zsum_ext. intros; simpl; ring. Qed.
Lemma dot_app f r s : dot f (r ++ s) = (dot f r + dot f s)%Z.
Proof. apply zsum_app. Qed.
Lemma dot_entry x r sign : (0 < sign * dot (at_ x) r)%Z -> exists w, In (x, w) r /\ (0 < sign * w)%Z.
Proof.
  induction r as [|[y w] r IH]; unfold dot, at_ in *; simpl; [lia|]. intro H.
  destruct (Z_lt_le_dec 0 (sign * (bit (same x y) * w))) as [L|L].
  - exists w. destruct (same_spec x y); subst; unfold bit in L; split; auto; lia.
  - destruct IH as (v & ? & ?); [lia | eauto].
Qed.

(* Sorted by rank, a running total of a row passes through every cum. *)
Module ByRank <: Orders.TotalLeBool.
  Definition t := (list N * Z)%type.
  Definition leb (a b : t) := no_later (fst a) (fst b).
  Definition leb_total (a b : t) := no_later_total (fst a) (fst b).
End ByRank.
Module Ranked := Mergesort.Sort ByRank.
Fixpoint stays_up (last : list N) (total : Z) (l : list ByRank.t) := match l with
  | [] => (0 <=? total)%Z
  | (key, w) :: l => (if (0 <=? total)%Z then true else no_later key last) && stays_up key (total + w) l end.
Lemma stays_up_sound top l : Sorted.StronglySorted (fun a b => is_true (ByRank.leb a b)) l -> forall last total,
  no_later last top = true -> stays_up last total l = true ->
  (0 <= total + zsum l (fun e => bit (no_later (fst e) top) * snd e))%Z.
Proof.
  induction 1 as [|[key w] l _ IH later]; simpl; intros last total L H; passed; [lia|].
  destruct (no_later key top) eqn:E.
  - specialize (IH _ _ E H0). unfold bit at 1. lia.
  - rewrite (zsum_ext l _ (fun e => 0 * snd e)%Z), zsum_times.
    + destruct (Z.leb_spec 0 total); [simpl; lia|]. rewrite (no_later_trans _ _ _ H L) in E. discriminate.
    + intros e I. rewrite Forall_forall in later. destruct (no_later (fst e) top) eqn:F; auto.
      rewrite (no_later_trans key _ _ (later e I) F) in E. discriminate.
Qed.

Section Rows.
Variable m : market.
Definition mean (f : bundle -> Z) (s : bundle -> R) := sum (bundles m) (fun x => IZR (f x) * s x).
Definition above p x y := bit (at_least_as_good m p y x).
Lemma cum_mean p s x : cum m p s x = mean (above p x) s.
Proof. apply sum_ext. intros y _. unfold above. destruct (at_least_as_good m p y x); simpl; ring. Qed.
Lemma total_mean s : sum (bundles m) s = mean (fun _ => 1%Z) s.
Proof. apply sum_ext. intros; ring. Qed.
Lemma mean_plus f g s : mean (fun x => f x + g x)%Z s = mean f s + mean g s.
Proof. unfold mean. rewrite <- sum_plus. apply sum_ext. intros. rewrite plus_IZR. ring. Qed.
Lemma mean_times c f s : mean (fun x => c * f x)%Z s = IZR c * mean f s.
Proof. unfold mean. rewrite <- sum_times. apply sum_ext. intros. rewrite mult_IZR. ring. Qed.
Lemma mean_zsum {A} (l : list A) f s : mean (fun x => zsum l (fun a => f a x)) s = sum l (fun a => mean (f a) s).
Proof. induction l; simpl; [apply sum_zero; intros; ring | rewrite mean_plus; congruence]. Qed.

Fixpoint one_each (types : list (list item)) (x : bundle) := match types, x with
  | [], [] => true | t :: types, o :: x => (zsum t (fun u => bit (u =? o)%N) =? 1)%Z && one_each types x
  | _, _ => false end.
Definition is_bundle x := one_each (items_by_type m) x && allowed m x.
Lemma sum_at y f : is_bundle y = true -> sum (bundles m) (fun x => if same x y then f x else 0) = f y.
Proof.
  unfold is_bundle, bundles. intro H. passed. rewrite sum_filter.
  rewrite (sum_ext _ _ (fun x => f y * IZR (at_ x y))).
  2: { intros x _. unfold at_. destruct (same_spec x y); subst; [rewrite H0 | destruct (allowed m x)]; simpl; ring. }
  rewrite sum_times. transitivity (f y * 1); [f_equal | ring]. clear H0. revert y H.
  induction (items_by_type m) as [|t ts IH]; intros [|o y] H; try discriminate; simpl in *; [cbn; ring|]. passed.
  rewrite sum_flat_map, <- H, IZR_zsum. apply sum_ext. intros u _. rewrite sum_map. unfold at_, same. simpl.
  rewrite N.eqb_compare. destruct (u ?= o)%N; [exact (IH y H0) | apply sum_zero; auto ..].
Qed.
Lemma is_bundle_in y : is_bundle y = true -> In y (bundles m).
Proof.
  intro H. destruct (sum_positive (bundles m) (fun x => if same x y then 1 else 0)) as (x & I & G).
  - rewrite (sum_at y (fun _ => 1) H). lra.
  - destruct (same_spec x y); subst; auto. lra.
Qed.
Lemma mean_at f y : is_bundle y = true -> mean f (fun x => if same x y then 1 else 0) = IZR (f y).
Proof. intro H. rewrite <- (sum_at y (fun x => IZR (f x)) H). apply sum_ext. intros x _. destruct (same x y); ring. Qed.

Definition usable p (r : row) := forallb (fun e => is_bundle (fst e) && accepts m p (fst e)) r.
Lemma mean_row p r f c : usable p r = true -> mean f (fun x => c * IZR (dot (at_ x) r)) = c * IZR (dot f r).
Proof.
  unfold usable, dot, mean. intro H. passed.
  rewrite (sum_ext _ _ (fun x => c * sum r (fun e => if same x (fst e) then IZR (f x * snd e) else 0))).
  - rewrite sum_times, sum_swap, IZR_zsum. f_equal. apply sum_ext. intros e I. specialize (H e I). passed.
    apply (sum_at _ (fun x => IZR (f x * snd e))); auto.
  - intros x _. rewrite IZR_zsum, <- !sum_times. apply sum_ext. intros e _. unfold at_. rewrite !mult_IZR.
    destruct (same x (fst e)); simpl; ring.
Qed.
Lemma usable_entry p r x : usable p r = true -> dot (at_ x) r <> 0%Z -> is_bundle x = true /\ accepts m p x = true.
Proof.
  unfold usable. intros H N. passed. destruct (dot_entry x r (dot (at_ x) r)) as (w & I & _); [nia|].
  apply andb_prop, (H _ I).
Qed.

Definition ranked p (r : row) : list ByRank.t := map (fun e => (rank m p (fst e), snd e)) r.
Definition never_behind (l : list ByRank.t) := stays_up [] 0 (Ranked.sort l).
Lemma never_behind_sound p r x : never_behind (ranked p r) = true -> (0 <= dot (above p x) r)%Z.
Proof.
  intro H. apply (stays_up_sound (rank m p x)) in H.
  - set (f := fun e : ByRank.t => (bit _ * snd e)%Z) in H.
    replace (dot _ r) with (zsum (ranked p r) f) by apply zsum_map.
    replace (zsum (ranked p r) f) with (zsum (Ranked.sort (ranked p r)) f); auto.
    apply zsum_permuted, Permutation_sym, Ranked.Permuted_sort.
  - apply Ranked.StronglySorted_sort. intros a b c. apply no_later_trans.
  - destruct (rank m p x); auto.
Qed.

(* Every limit, as an upper bound on a total load. *)
Definition limits := supplies m ++ quotas m.
Definition count os (x : bundle) := Z.of_nat (length (filter (has os) x)).
Definition load l x := match l with AtMost os _ => count os x | AtLeast os _ => (-1 * count os x)%Z end.
Definition bound l := match l with AtMost _ b => b | AtLeast _ b => (- b)%Z end.
Definition loaded l (P : shares) := sum (agents m) (fun j => mean (load l) (P j)).
Lemma use_mean P os : use m P os = sum (agents m) (fun j => mean (count os) (P j)).
Proof. apply sum_ext; intros; apply sum_ext; intros. rewrite INR_IZR_INZ. auto. Qed.
Lemma keeps_load P l : keeps m P l <-> loaded l P <= IZR (bound l).
Proof.
  destruct l as [os b|os b]; unfold keeps, loaded, load, bound; rewrite use_mean; [reflexivity|].
  rewrite (sum_ext _ _ _ (fun j _ => mean_times (-1) (count os) (P j))), sum_times, opp_IZR. lra.
Qed.
Definition is_agent j := (j <? length (people m))%nat.
Lemma is_agent_in j : is_agent j = true -> In j (agents m).
Proof. intro H. apply Nat.ltb_lt in H. apply in_seq. lia. Qed.
Lemma allocation_feasible prefs a :
  (forall j, In j (agents m) -> is_bundle (a j) = true /\ accepts m (of_agent prefs j) (a j) = true) ->
  (forall l, In l limits -> zsum (agents m) (fun j => load l (a j)) <= bound l)%Z ->
  assignment m prefs (allocation a).
Proof.
  intros fine within. unfold allocation. split; [|split].
  - intros j x [_ A]%fine _. destruct (same_spec x (a j)); subst; split; try lra; congruence.
  - intros j [B _]%fine. apply (sum_at _ (fun _ => 1) B).
  - intros l L%within%IZR_le. apply keeps_load. rewrite IZR_zsum in L. eapply Rle_trans, L.
    apply sum_le. intros j [B _]%fine. rewrite mean_at; auto. lra.
Qed.
End Rows.
