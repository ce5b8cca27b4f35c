(* Finite sums, and the dictionary order. *)

Definition zsum {A} (l : list A) (f : A -> Z) := fold_right (fun a total => f a + total)%Z 0%Z l.
Definition zmax {A} (low : Z) (l : list A) (f : A -> Z) := fold_right (fun a => Z.max (f a)) low l.
Definition bit (b : bool) : Z := if b then 1%Z else 0%Z.

(* Takes the tests that a checker has passed apart. *)
Ltac passed := repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : (if ?b then _ else false) = true |- _ => destruct b eqn:?; [|discriminate H]
  | H : forallb ?f ?l = true |- _ => let G := fresh in pose proof (proj1 (forallb_forall f l) H) as G; clear H;
                                     rename G into H; cbv beta in H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : (_ =? _)%Z = true |- _ => apply Z.eqb_eq in H
  | H : (_ <=? _)%Z = true |- _ => apply Z.leb_le in H
  | H : (_ <? _)%Z = true |- _ => apply Z.ltb_lt in H
  end.

(* existsb, but it stops at the first match when it is run. *)
Fixpoint any {A} (test : A -> bool) l := match l with [] => false | a :: l => if test a then true else any test l end.
Lemma any_found {A} (test : A -> bool) l : any test l = true -> exists a, In a l /\ test a = true.
Proof. induction l as [|a l IH]; simpl; [easy|]. destruct (test a) eqn:E; [eauto | intros (b & ? & ?)%IH; eauto]. Qed.
Lemma any_missed {A} (test : A -> bool) l a : any test l = false -> In a l -> test a = false.
Proof. induction l as [|b l IH]; simpl; [easy|]. destruct (test b) eqn:E; [easy|]. intros ? [<-|]; auto. Qed.

Section Sums.
Context {A : Type}.
Implicit Types (l : list A) (f g : A -> R).
Lemma sum_le l f g : (forall a, In a l -> f a <= g a) -> sum l f <= sum l g.
Proof. induction l; simpl; intros; [apply Rle_refl | apply Rplus_le_compat; auto]. Qed.
Lemma sum_ext l f g : (forall a, In a l -> f a = g a) -> sum l f = sum l g.
Proof. induction l; simpl; intros; f_equal; auto. Qed.
Lemma sum_zero l f : (forall a, In a l -> f a = 0) -> sum l f = 0.
Proof. induction l; simpl; intros; auto. rewrite H, IHl; auto. ring. Qed.
Lemma sum_plus l f g : sum l (fun a => f a + g a) = sum l f + sum l g.
Proof. induction l; simpl; lra. Qed.
Lemma sum_minus l f g : sum l (fun a => f a - g a) = sum l f - sum l g.
Proof. induction l; simpl; lra. Qed.
Lemma sum_times l c f : sum l (fun a => c * f a) = c * sum l f.
Proof. induction l; simpl; lra. Qed.
Lemma sum_app l l' f : sum (l ++ l') f = sum l f + sum l' f.
Proof. induction l; simpl; lra. Qed.
Lemma sum_filter l test f : sum (filter test l) f = sum l (fun a => if test a then f a else 0).
Proof. induction l; simpl; auto. destruct (test a); simpl; lra. Qed.
Lemma sum_nonneg l f : (forall a, In a l -> 0 <= f a) -> 0 <= sum l f.
Proof. intro. rewrite <- (sum_zero l (fun _ => 0)); auto using sum_le. Qed.
Lemma sum_member l f a : (forall b, In b l -> 0 <= f b) -> In a l -> f a <= sum l f.
Proof.
  intros H I. destruct (in_split _ _ I) as (u & v & ->). rewrite sum_app; simpl.
  assert (0 <= sum u f /\ 0 <= sum v f) by (split; apply sum_nonneg; auto with datatypes). lra.
Qed.
Lemma sum_positive l f : 0 < sum l f -> exists a, In a l /\ 0 < f a.
Proof.
  induction l; simpl; intro; [lra|]. destruct (Rlt_le_dec 0 (f a)); eauto.
  destruct IHl as (b & ? & ?); [lra | eauto].
Qed.
Lemma IZR_zsum l (f : A -> Z) : IZR (zsum l f) = sum l (fun a => IZR (f a)).
Proof. induction l; simpl; auto. rewrite plus_IZR, IHl; auto. Qed.
Lemma zsum_app l l' (f : A -> Z) : zsum (l ++ l') f = (zsum l f + zsum l' f)%Z.
Proof. induction l; simpl; lia. Qed.
Lemma zsum_ext l (f g : A -> Z) : (forall a, In a l -> f a = g a) -> zsum l f = zsum l g.
Proof. induction l; simpl; intros; f_equal; auto. Qed.
Lemma zsum_plus l (f g : A -> Z) : zsum l (fun a => f a + g a)%Z = (zsum l f + zsum l g)%Z.
Proof. induction l; simpl; lia. Qed.
Lemma zsum_times l c (f : A -> Z) : zsum l (fun a => c * f a)%Z = (c * zsum l f)%Z.
Proof. induction l; simpl; lia. Qed.
Lemma zsum_permuted l l' (f : A -> Z) : Permutation l l' -> zsum l f = zsum l' f.
Proof. induction 1; simpl; lia. Qed.
Lemma zmax_above low l (f : A -> Z) a : In a l -> (f a <= zmax low l f)%Z.
Proof. induction l; simpl; intros []; subst; [|specialize (IHl H)]; lia. Qed.
Lemma zmax_low low l (f : A -> Z) : (low <= zmax low l f)%Z.
Proof. induction l; simpl; lia. Qed.
Lemma zmax_below low l (f : A -> Z) c : (low <= c -> (forall a, In a l -> f a <= c) -> zmax low l f <= c)%Z.
Proof. induction l; simpl; intros; auto using Z.max_lub. Qed.
End Sums.

Definition largest {A} (l : list A) (f : A -> Z) := match l with [] => 0%Z | a :: l => zmax (f a) l f end.
Lemma largest_above {A} l (f : A -> Z) a : In a l -> (f a <= largest l f)%Z.
Proof. destruct l; intros []; subst; simpl; auto using zmax_low, zmax_above. Qed.

Lemma sum_less {A} (l : list A) f g a : (forall b, In b l -> f b <= g b) -> In a l -> f a < g a -> sum l f < sum l g.
Proof.
  intros H I L. pose proof (sum_member l (fun b => g b - f b) a) as M. rewrite sum_minus in M.
  enough (g a - f a <= sum l g - sum l f) by lra. apply M; auto. intros b ?%H. lra.
Qed.
Lemma sum_map {A B} (g : A -> B) l f : sum (map g l) f = sum l (fun a => f (g a)).
Proof. induction l; simpl; congruence. Qed.
Lemma zsum_map {A B} (g : A -> B) l f : zsum (map g l) f = zsum l (fun a => f (g a)).
Proof. induction l; simpl; congruence. Qed.
Lemma sum_flat_map {A B} (g : A -> list B) l f : sum (flat_map g l) f = sum l (fun a => sum (g a) f).
Proof. induction l; simpl; auto. rewrite sum_app; congruence. Qed.
Lemma zsum_flat_map {A B} (g : A -> list B) l f : zsum (flat_map g l) f = zsum l (fun a => zsum (g a) f).
Proof. induction l; simpl; auto. rewrite zsum_app; congruence. Qed.
Lemma sum_swap {A B} (l : list A) (l' : list B) f :
  sum l (fun a => sum l' (f a)) = sum l' (fun b => sum l (fun a => f a b)).
Proof. induction l; simpl; [rewrite sum_zero; auto | rewrite sum_plus; congruence]. Qed.

Lemma has_in x o : has x o = true <-> In o x.
Proof.
  unfold has. rewrite existsb_exists. split; [intros (u & ? & ->%N.eqb_eq) | exists o; rewrite N.eqb_refl]; auto.
Qed.
Lemma same_spec x y : reflect (x = y) (same x y).
Proof.
  unfold same. revert y. induction x as [|u x IH]; intros [|v y]; simpl; try (constructor; congruence).
  destruct (CompareSpec2Type (N.compare_spec u v)); [destruct (IH y)|..]; constructor; try congruence; intros [=]; lia.
Qed.
Definition no_later a b := match compare a b with Gt => false | _ => true end.
Lemma no_later_total a b : no_later a b = true \/ no_later b a = true.
Proof.
  unfold no_later. revert b. induction a as [|u a IH]; intros [|v b]; simpl; auto.
  rewrite (N.compare_antisym u v). destruct (u ?= v)%N; simpl; auto.
Qed.
Lemma no_later_refl a : no_later a a = true.
Proof. destruct (no_later_total a a); auto. Qed.
Lemma no_later_trans a b c : no_later a b = true -> no_later b c = true -> no_later a c = true.
Proof.
  unfold no_later. revert b c. induction a as [|u a IH]; intros [|v b] [|w c]; simpl; auto; try discriminate.
  destruct (N.compare_spec u v), (N.compare_spec v w), (N.compare_spec u w); try discriminate; try lia; auto.
  apply IH.
Qed.
